"""`init` and then `dlc`, with no hand edit: what the screening costs, and what it finds."""

import json

import pytest

from tests.benchmarks.effort import openfast_run_s, processor_s, succeed
from tests.benchmarks.test_assess import DECKS
from tests.openfast.conftest import installed  # noqa: F401

pytestmark = [pytest.mark.usefixtures("installed"), pytest.mark.parametrize("name", DECKS)]


def summary_of(scenario, folder, *options):
    print(succeed("dlc", scenario, "-o", folder, "--workers=1", *options))
    return json.loads((folder / "summary.json").read_text())


def test_init_then_dlc(name, tmp_path, monkeypatch):
    scenario, found = tmp_path / "scenario.yaml", {}
    succeed("init", DECKS[name](), "-o", tmp_path)
    monkeypatch.setenv("LIDARFF_CACHE", str(tmp_path / "cache"))  # no wind is made beforehand
    seconds = processor_s(lambda: found.update(summary_of(scenario, tmp_path / "loads")))
    runs = seconds / openfast_run_s(scenario, tmp_path)
    print(f"dlc takes as long as {runs:.1f} OpenFAST runs of ten minutes, or {seconds:.0f} s")

    assert found["exceeded"] == []
    assert found["envelope"]["feedforward"]["tower_del"]["change_percent"] < 0
    assert runs <= 20


def test_openfast_confirms_the_gust_with_a_loss_of_grid(name, tmp_path):
    succeed("init", DECKS[name](), "-o", tmp_path)
    found = summary_of(tmp_path / "scenario.yaml", tmp_path / "loads", "--only=2.3", "--confirm")
    assert found["confirmed"]["has_acted"] and found["confirmed"]["exceeded"] == []
    for each in found["confirmed"]["agreement"]:
        if each["load"] == "rotor_speed_max_rpm":
            assert abs(each["difference_percent"]) < 5
