"""Each fault in closed loop: none may cost more than feedforward has gained."""

from typing import get_args

import numpy as np
import pytest

from lidarff.sim.lidar.faults import Fault
from lidarff.sim.loop import run_case
from lidarff.sim.plant.turbines import DATA
from lidarff.sim.scenario import load_scenario
from lidarff.sim.series import STATES
from tests.sim.support import FIXTURES

FAULTS = [{"type": name} for name in get_args(Fault.model_fields["type"].annotation)]
FAULTS[FAULTS.index({"type": "wrong_signal"})] |= {"signal": "rotor_speed", "factor": 0.5}
FAULTS.append({"type": "clock_step", "size": -30})


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: "".join(map(str, fault.values())))
def test_a_fault_in_the_worst_gust_does_no_harm_and_leaves_a_benefit(fault):
    """The fault begins 10 s before the peak speed of feedback alone."""
    short = ["settle_s=60", "duration_s=200"]
    alone = run_case(*load_scenario(DATA / "demo.yaml", short), 18, 1, "feedback")
    worst_s = alone.t[np.argmax(alone.rotor_speed * (alone.t > 10) * (alone.t < 140))]
    if not fault["type"].startswith(("daemon", "controller", "clock")):  # those need a real daemon
        short.append("coupling=in_process")
    timed = {**fault, "start_s": float(worst_s) - 10}
    run = run_case(
        *load_scenario(DATA / "demo.yaml", [*short, f"faults=[{timed}]"]), 18, 1, "feedforward"
    )
    near = np.abs(alone.t - worst_s - 20) < 40
    rise = run.rotor_speed[near].max() / alone.rotor_speed[near].max() - 1
    print(f"\n{fault}: peak speed {rise:+.1%}")
    assert rise <= 0.02
    gained = 1 - run.rotor_speed.std() / alone.rotor_speed.std()
    print(f"speed deviation {-gained:+.1%}")
    assert gained > 0
    assert np.degrees(np.abs(run.pitch_ff).max()) <= 10
    if fault["type"] != "controller_restart":  # which drops β_FF itself
        assert np.degrees(np.abs(np.diff(run.pitch_ff)).max()) <= 4 * 0.05 + 1e-6
    assert STATES[run.state[-1]] == "active"
    assert gained > 0.1


def test_other_air_does_not_win_a_large_rotors_trust_back_by_chance():
    """With this seed, the two winds happen to agree for most of three minutes."""
    keys = ["config=../../../config/iea15_circular.yaml", "plant.model=iea15"]
    keys += ["faults=[{type: other_air, size: 100, always: true}]", "feedforward.law=static"]
    run = run_case(*load_scenario(FIXTURES / "faulty_lidar.yaml", keys), 18, 3, "feedforward")
    assert np.degrees(np.abs(run.pitch_ff[run.t > 150]).max()) < 0.1


def test_after_fog_in_frozen_wind_feedforward_returns():
    keys = ["settle_s=60", "duration_s=200", "coupling=in_process", "turbulence.evolution=frozen"]
    inputs = load_scenario(DATA / "demo.yaml", [*keys, "faults=[{type: fog, start_s: 62}]"])
    assert STATES[run_case(*inputs, 18, 1, "feedforward").state[-1]] == "active"


def test_the_onset_of_unflagged_blades_is_not_followed_as_a_coherent_gust():
    """With this seed, the blades cross most of the circle's beams before they are recognised."""
    keys = ["config=../../../config/iea15_circular.yaml", "plant.model=iea15", "plant.blockage=0.3"]
    keys.append("faults=[{type: unflagged_blades, start_s: 100, duration_s: 1000}]")
    run = run_case(*load_scenario(FIXTURES / "faulty_lidar.yaml", keys), 18, 4, "feedforward")
    assert np.abs(run.preview - run.rews)[(run.t > 100) & (run.t < 125)].max() < 3
