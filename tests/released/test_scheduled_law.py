"""What names the scheduled law, relief or the tower damper opens, and says which law it gets."""

import json
import shutil

import msgpack
import numpy as np
import pytest
import yaml

from lidarff import Pipeline, load_config
from lidarff.cli.commands import hil
from lidarff.cli.main import main
from lidarff.config.sections.daemon import Checkpoint
from lidarff.runtime.daemon.engine import Engine
from lidarff.runtime.daemon.storage import checkpoint, recording
from lidarff.runtime.daemon.storage.playback import Playback
from lidarff.sim.scenario import load_scenario
from tests.released import inputs
from tests.support import CONFIG, ROOT

FOLDER = ROOT / "tests/fixtures/released"
LAST = FOLDER / "1a47cb4"
GONE = "the scheduled law, relief and the tower damper are gone"
FILES = [
    ("7ef9a1d/marathon_pulsed.yaml", "predictive", "feedforward.relief"),
    ("7ef9a1d/init/config.yaml", "predictive", "feedforward.law: scheduled"),
    ("7ef9a1d/four_beam.yaml", "static", "turbine.speed_loop"),
    ("1a47cb4/saved.yaml", "predictive", "feedforward.tower_damping_deg_per_m_s"),
]


def upgrade(old, new):
    assert main(["upgrade", str(old), "-o", str(new)]) == 0
    return new


@pytest.mark.parametrize(("name", "law", "named"), FILES)
def test_a_file_opens_with_one_notice_until_it_is_upgraded(name, law, named, caplog, tmp_path):
    config = load_config(FOLDER / name)
    (notice,) = caplog.messages
    assert config.law == law
    assert all(part in notice for part in (name, GONE, named, f"The {law} law", "lidarff upgrade"))
    caplog.clear()
    assert load_config(upgrade(FOLDER / name, tmp_path / "new.yaml")) == config
    assert not caplog.messages


def test_a_file_of_version_1_that_names_no_law_stays_static_though_it_describes_its_turbine(caplog):
    document = yaml.safe_load((CONFIG / "nrel5_pulsed.yaml").read_text("utf-8"))
    assert load_config(document).law == "predictive"
    assert load_config(document | {"version": 1}).law == "static"
    assert not caplog.messages
    assert load_config(document | {"version": 1}, ["feedforward.relief=0.3"]).law == "static"
    assert "feedforward.relief. The static law runs. " in caplog.text


def test_a_scenario_keeps_its_case_and_overrules_a_static_configuration(tmp_path, caplog):
    folder = shutil.copytree(LAST, tmp_path / "study")
    with (folder / "saved.yaml").open("a") as file:
        file.write("  law: static\n")
    scenario, config = load_scenario(folder / "scenario.yaml")
    assert (config.law, scenario.cases) == ("predictive", ("feedback", "feedforward", "no_lidar"))
    assert GONE in caplog.text
    upgrade(folder / "saved.yaml", folder / "new.yaml").replace(folder / "saved.yaml")
    new = upgrade(folder / "scenario.yaml", folder / "new.yaml")
    caplog.clear()
    scenario, config = load_scenario(new)
    assert (config.law, yaml.safe_load(new.read_text())["no_lidar"]) == ("predictive", True)
    assert "no_lidar" in scenario.cases and not caplog.messages


@pytest.mark.parametrize("key", ["relief_alone", "no_lidar"])
def test_either_name_of_the_case_turns_it_off(key):
    for path in (LAST / "scenario.yaml", ROOT / "hil/nrel5_campaign.yaml"):
        assert load_scenario(path, [f"{key}=false"])[0].cases == ("feedback", "feedforward")


def test_a_summary_is_known_and_its_configuration_opens():
    assert hil.RESULTS["summary.json"].matches(LAST / "hil_summary.json")
    summary = json.loads((LAST / "hil_summary.json").read_text())
    assert "relief_alone" in summary["change_percent"]
    config = load_config(summary["inputs"]["config"], ["turbine.performance_table=nrel5"])
    assert config.law == "predictive"


@pytest.mark.parametrize("is_upgraded", [False, True])
@pytest.mark.parametrize(
    ("snapshot", "file"),
    [
        ("7ef9a1d/snapshot-relief.msgpack", "7ef9a1d/marathon_pulsed.yaml"),
        ("7ef9a1d/snapshot-ready.msgpack", "7ef9a1d/four_beam.yaml"),
        ("1a47cb4/relief.msgpack", "1a47cb4/saved.yaml"),
    ],
)
def test_a_snapshot_goes_on_without_a_bump(snapshot, file, is_upgraded, tmp_path):
    """No tick moves β_FF by more than the scheduled law's own did in the same wind."""
    stored = msgpack.unpackb((FOLDER / snapshot).read_bytes())
    state = msgpack.unpackb(stored["snapshot"])
    config = load_config(upgrade(FOLDER / file, tmp_path / "new") if is_upgraded else FOLDER / file)
    pipeline, before = Pipeline(config), state["summary"]["pitch_ff"]
    is_whole = pipeline.restore(state)
    commands = inputs.commands(pipeline, list(inputs.cycles(config))[inputs.CUT :])
    now, then = (np.abs(np.diff([before, *each])).max() for each in (commands, stored["commands"]))
    assert abs(before) > np.radians(1) and now < 1.2 * then
    assert is_whole or is_upgraded
    assert not is_whole or pipeline.command(inputs.CYCLES * inputs.CYCLE_S).state == "active"


def test_a_snapshot_of_the_static_law_goes_on_exactly_beside_the_idle_keys():
    stored = msgpack.unpackb((LAST / "static.msgpack").read_bytes())
    pipeline = Pipeline(config := load_config(LAST / "saved.yaml", inputs.STATIC))
    assert pipeline.restore(msgpack.unpackb(stored["snapshot"]))
    commands = inputs.commands(pipeline, list(inputs.cycles(config))[inputs.CUT :])
    assert commands == pytest.approx(stored["commands"], abs=1e-12)


def test_a_checkpoint_gives_its_command():
    engine = Engine(load_config(LAST / "saved.yaml"))
    with (path := LAST / "checkpoint").open("rb") as file:
        stored = recording.read_header(file, path, checkpoint.SIGNATURE)
    assert checkpoint.resume(engine, Checkpoint(path=path), stored["unix_s"])
    step = {"v": 1, "type": "step", "seq": 1, "t": inputs.CUT * inputs.CYCLE_S}
    pitch_ff = msgpack.unpackb(engine.request(msgpack.packb(step), 0.0))["pitch_ff"]
    assert pitch_ff == pytest.approx(stored["state"]["pipeline"]["summary"]["pitch_ff"], rel=0.02)
    assert abs(pitch_ff) > np.radians(1)


@pytest.mark.parametrize("release", ["7ef9a1d", "1a47cb4"])
def test_a_recording_replays_from_its_own_state_and_says_why_it_differs(release):
    folder = FOLDER / release
    played = Playback([folder / "recording.lffrec"], load_config(folder / "saved.yaml"))
    commands = [command for command, _ in played]
    assert commands[0].state == "active" and abs(commands[-1].pitch_ff) > np.radians(1)
    assert sum(GONE in note for note in played.notes) == 1
