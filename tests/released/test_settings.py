"""The configurations, scenarios and summaries that each release stored keep their meaning."""

import json
import re
import shutil

import pytest
import yaml

from lidarff import load_config
from lidarff.cli.commands import hil
from lidarff.cli.main import main
from lidarff.field.results import output
from lidarff.sim.scenario import load_scenario
from tests.released.inputs import RELEASES
from tests.support import CONFIG, ROOT

FOLDER = ROOT / "tests/fixtures/released"
RETIRED = re.compile(r"feedforward\.(relief|schedule|tower_damping_deg)|relief_alone")
OF_THE_STATIC_LAW = [
    f"feedforward.{key}" for key in ("washout_s", "smoothing_s", "max_slope_deg_per_m_s")
]
MEANING = {
    f"{release}/{name}": meaning
    for release in RELEASES
    for name, meaning in json.loads((FOLDER / release / "meaning.json").read_text()).items()
}


def flat(data, prefix=""):
    if not isinstance(data, dict):
        return {prefix[1:]: data}
    return {k: v for key in data for k, v in flat(data[key], f"{prefix}.{key}").items()}


def expected(meaning):
    """What a release read, in today's words."""
    keys = {key: value for key, value in flat(meaning).items() if not RETIRED.search(key)}
    if keys.get("config.feedforward.law") == "scheduled":
        del keys["config.feedforward.law"]
    for name in ("follow_fronts", "follow_gusts", "follow_tilt"):
        keys.pop(f"config.estimator.{name}", None)
    if inertia := keys.pop("config.campaign.inertia_kg_m2"):
        keys["config.turbine.inertia_kg_m2"] = inertia
    keys["air of the site"] = keys.pop("config.campaign.air_density_kg_m3")
    if keys.get("config.turbulence.evolution", "numbers") is None:
        keys["config.turbulence.evolution"] = "frozen"
    if keys["config.estimator.cutoff_wavenumber_rad_m"] == "model":
        keys["config.estimator.cutoff_wavenumber_rad_m"] = "k_half"
    if keys["config.turbulence.wind_m_s"] != 18:
        keys["config.estimator.gate_wind_m_s"] = keys["config.turbulence.wind_m_s"]
    return {key: v for key, v in keys.items() if v is not None and not key.endswith("version")}


def read(path):
    scenario, config = load_scenario(path) if "scenario" in path.name else (None, load_config(path))
    both = {"config": config, "scenario": scenario}
    keys = flat({name: each.model_dump(mode="json") for name, each in both.items() if each})
    if scenario:
        del keys["scenario.config"]
        keys["scenario.plant.actuator_hz"] = scenario.plant.turbine().actuator_hz
    air = config.site.air_density_kg_m3 or config.turbine.air_density_kg_m3
    return keys | {"air of the site": air}


def differences(path, meaning):
    now = read(path)
    return {
        key: (old, now.get(key)) for key, old in expected(meaning).items() if now.get(key) != old
    }


@pytest.mark.parametrize("name", MEANING)
def test_a_stored_file_means_what_it_meant(name):
    assert len(expected(MEANING[name])) > 60
    assert differences(FOLDER / name, MEANING[name]) == {}


@pytest.mark.parametrize("name", MEANING)
def test_it_means_the_same_once_upgraded_into_another_folder(name, tmp_path):
    new = tmp_path / "a" / "b" / name.rpartition("/")[2]
    assert main(["upgrade", str(FOLDER / name), "-o", str(new)]) == 0
    assert yaml.safe_load(new.read_text("utf-8"))["version"] == 2
    assert read(new) == read(FOLDER / name)


@pytest.mark.parametrize("name", [name for name in MEANING if "scenario" in name])
def test_a_scenario_means_the_same_with_both_files_upgraded(name, tmp_path):
    old = FOLDER / name
    copy = shutil.copytree(old.parent, tmp_path / "study")
    config = yaml.safe_load(old.read_text("utf-8"))["config"]
    for file in (old.name, config):
        assert main(["upgrade", str(copy / file), "-o", str(copy / "new.yaml")]) == 0
        (copy / "new.yaml").replace(copy / file)
    assert read(copy / old.name) == read(old)


@pytest.mark.parametrize("release", RELEASES)
def test_a_mapping_of_version_1_means_what_its_file_does(release):
    path = FOLDER / release / "saved.yaml"
    assert load_config(yaml.safe_load(path.read_text("utf-8"))) == load_config(path)


@pytest.mark.parametrize("release", RELEASES)
def test_summaries_are_known_as_results_that_a_new_run_may_replace(release):
    assert hil.RESULTS["summary.json"].matches(FOLDER / release / "hil_summary.json")
    assert output.RESULTS["summary.json"].matches(FOLDER / release / "field_summary.json")


def test_the_configuration_inside_a_summary_opens():
    """A summary holds only the digest of the rotor's table."""
    inputs = json.loads((FOLDER / "7ef9a1d/hil_summary.json").read_text())["inputs"]
    config = load_config(inputs["config"], ["turbine.performance_table=nrel5"])
    ran = load_scenario(FOLDER / "7ef9a1d/scenario.yaml")[1]
    assert config.model_dump(exclude={"site"}) == ran.model_dump(exclude={"site"})


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("marathon_pulsed", {*OF_THE_STATIC_LAW, "turbine.inertia_kg_m2"}),
        ("hurdles_pulsed", {"estimator.type", "feedforward.law"}),
        ("four_beam", {"turbulence.intensity"}),
    ],
)
def test_the_ready_files_of_benchmarks_and_papers_keep_their_meaning(name, changed):
    """The hurdles run the default estimator, and the marathon has its deck's inertia."""
    found = differences(CONFIG / f"{name}.yaml", MEANING[f"7ef9a1d/{name}.yaml"])
    assert {key.removeprefix("config.") for key in found} == changed
