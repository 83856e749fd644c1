"""What `tune` costs, and what `init` and `tune` buy with no hand edit."""

import json

import pytest

from lidarff.io.programs import example_deck
from tests.benchmarks.effort import openfast_run_s, processor_s, succeed
from tests.openfast.conftest import installed  # noqa: F401


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize("name", ["NREL-5MW/NREL-5MW.fst", "NREL_2p8_127/NREL-2p8-127.fst"])
def test_init_then_tune(name, tmp_path):
    scenario, tuned = tmp_path / "scenario.yaml", tmp_path / "tuned.yaml"
    succeed("init", example_deck("nrel5").parents[1] / name, "-o", tmp_path)
    tune_s = processor_s(lambda: print(succeed("tune", scenario, "-o", tuned, "--workers=1")))

    runs = tune_s / openfast_run_s(scenario, tmp_path)
    print(f"tune takes as long as {runs:.1f} OpenFAST runs of ten minutes, or {tune_s:.0f} s")

    sets = ["openfast=null", "wind.speeds_m_s=[10,12,14]", "seeds=[1,2,3,4,5,6]"]
    found = {}
    for config in ("config.yaml", "tuned.yaml"):
        options = [f"--set={each}" for each in (*sets, f"config={config}")]
        output = "-o", tmp_path / config[:-5], "--workers=1", "--json"
        found[config] = json.loads(succeed("hil", scenario, *options, *output))
        print(config, found[config]["verdict"], found[config]["change_percent"])
    assert found["config.yaml"]["verdict"] == found["tuned.yaml"]["verdict"] == "hold"
    assert found["tuned.yaml"]["change_percent"]["feedforward"]["tower_del"] <= -8
    assert runs <= 10
