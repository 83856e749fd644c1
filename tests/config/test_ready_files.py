"""Which ready files run the defaults, and which keep a definition of someone else's."""

import pytest
import yaml

from lidarff import load_config
from lidarff.cli.main import main
from lidarff.sim.plant.turbines import DATA
from lidarff.sim.scenario import load_scenario
from tests.support import CONFIG, ROOT

SCENARIOS = [*sorted(ROOT.glob("hil/*.yaml")), DATA / "demo.yaml"]
BENCHMARKS = [path for path in SCENARIOS if path.stem.startswith(("marathon", "sprint"))]


def method(config):
    return config.estimator.type, config.law


@pytest.mark.parametrize("path", BENCHMARKS, ids=lambda path: path.stem)
def test_a_benchmark_has_frozen_wind_no_noise_and_no_blockage(path):
    scenario, config = load_scenario(path)
    assert (scenario.wind.turbulence or config.turbulence).evolution is None
    assert (config.lidar.noise_m_s, scenario.plant.blockage) == (0, 0)
    assert scenario.wind.turbsim_input or scenario.wind.file or not scenario.wind.sigma_m_s(12)


@pytest.mark.parametrize("path", sorted({*SCENARIOS} - {*BENCHMARKS}), ids=lambda path: path.stem)
def test_every_other_scenario_is_realistic_and_runs_the_defaults(path):
    scenario, config = load_scenario(path)
    assert (scenario.wind.turbulence or config.turbulence).evolution.a > 1
    assert config.lidar.noise_m_s >= 0.1 and scenario.plant.blockage >= 0.2
    is_papers = path.stem == "v52_two_beam"
    assert method(config) == (("first_order", "static") if is_papers else ("optimal", "predictive"))


@pytest.mark.parametrize("name", ["two_beam", "four_beam"])
def test_the_papers_files_name_the_papers_method(name):
    config = load_config(CONFIG / f"{name}.yaml")
    assert method(config) == ("first_order", "static")
    assert config.estimator.cutoff_wavenumber_rad_m == "k_half"
    assert (config.feedforward.smoothing_s, config.lidar.noise_m_s) == (0, 0)
    assert config.turbulence.evolution is None


def test_what_init_writes_is_what_the_required_keys_alone_give(tmp_path):
    sheet = "--rotor-diameter-m 130 --hub-height-m 110 --power-kw 3400 --rated-speed-rpm 11.6"
    assert main(["init", *sheet.split(), "-o", str(tmp_path)]) == 0
    text = (tmp_path / "config.yaml").read_text("utf-8")
    text += (tmp_path / "scenario.yaml").read_text("utf-8")
    for key in ("noise_m_s", "evolution", "blockage", "lidar_availability"):
        assert any(f" {key}:" in line and "# guess" in line for line in text.splitlines()), key
    written = yaml.safe_load((tmp_path / "config.yaml").read_text("utf-8"))
    required = {key: written[key] for key in ("version", "lidar", "turbine")}
    del required["lidar"]["noise_m_s"]
    of_turbine = ["estimator.lead_time_s=1", "feedforward.max_rate_deg_s=2"]
    bare = load_config(required | {"turbulence": {"model": "kaimal", "iec_class": "B"}}, of_turbine)
    assert bare == load_config(tmp_path / "config.yaml", of_turbine)
    assert method(bare) == ("optimal", "predictive")


def test_typical_evolution_is_simley_and_paos():
    """Class B at 18 m/s: σ_u = 2.674 m/s, σ = 3.676 m/s with v and w, and L = 340.2 m."""
    for model in ("kaimal", "mann"):
        config = load_config(CONFIG / "iea15_pulsed.yaml", [f"turbulence.model={model}"])
        evolution = config.turbulence.evolution
        assert (evolution.a, evolution.b_per_m) == pytest.approx((1.766, 1.813e-4), rel=1e-3)


def test_numbers_may_be_set_where_a_file_says_frozen():
    config = load_config(CONFIG / "four_beam.yaml", ["turbulence.evolution.a=0.4"])
    assert config.turbulence.evolution.a == 0.4


@pytest.mark.parametrize("name", ["iea15_pulsed", "marathon_pulsed"])
def test_a_class_that_is_set_changes_the_wind_whatever_level_the_file_gives(name):
    scenario = ROOT / "hil/iea15_pulsed_18.yaml"
    for iec_class, sigma_m_s in (("A", 3.056), ("C", 2.292)):
        keys = [f"config={CONFIG / name}.yaml", f"turbulence.iec_class={iec_class}"]
        assert load_scenario(scenario, keys)[0].wind.sigma_m_s(18) == pytest.approx(sigma_m_s)


def test_a_class_that_the_wind_overrides_is_not_set_in_silence(caplog):
    keys = ["turbulence.iec_class=A", "wind.reference_intensity=0.1"]
    assert load_scenario(ROOT / "hil/iea15_pulsed_18.yaml", keys)[0].wind.reference_intensity == 0.1
    assert "gives its own turbulence" in caplog.text
