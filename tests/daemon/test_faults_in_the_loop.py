"""Every fault of the link, the clocks and the daemon, with the default law in closed loop."""

import pytest

from lidarff.pipeline.parts import Parts
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.loop import close_loop
from lidarff.sim.runs.metrics import change_percent, metrics
from lidarff.sim.scenario import load_scenario
from lidarff.sim.stimulus import stimulus
from tests.daemon.rig import FAULTS, EngineLink, Rig
from tests.sim.support import HIL

WIND_M_S, AT_S = 16, 40.0
KEYS = "plant.step_s=0.1", "settle_s=25", "duration_s=70"


@pytest.fixture(scope="module")
def case():
    scenario, config = load_scenario(HIL / "nrel5_rosco_campaign.yaml", KEYS)
    turbine = scenario.plant.turbine()
    inputs = scenario, turbine, stimulus(scenario, config, turbine, WIND_M_S, 1)
    return config, inputs, metrics(close_loop(*inputs))


@pytest.mark.parametrize("name", FAULTS)
def test_it_does_no_harm_and_keeps_most_of_the_benefit(case, name, monkeypatch):
    config, inputs, alone = case
    parts = Parts.of(config)._replace(solver=solve_at_once)
    monkeypatch.setattr(Parts, "of", lambda _: parts)
    rig = Rig(link := EngineLink(config, 1), FAULTS[name], AT_S)
    run = close_loop(*inputs, Feed(inputs[0], config, inputs[2].scan, 1), rig)
    rig.check(config)
    change = change_percent(alone, metrics(run))
    assert link.engine.command.law == "predictive"
    assert max(change[key] for key in ("rotor_speed_max_rpm", "tower_max", "blade_max")) < 2
    assert change["tower_del"] < -25
