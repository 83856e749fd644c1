"""The snapshots, checkpoints and recordings that each release stored open whole."""

import msgpack
import numpy as np
import pytest

from lidarff import Pipeline, load_config
from lidarff.cli.main import main
from lidarff.config.sections.daemon import Checkpoint
from lidarff.runtime.daemon.engine import Engine
from lidarff.runtime.daemon.storage import checkpoint, recording
from lidarff.runtime.daemon.storage.playback import Playback
from tests.released import inputs
from tests.support import ROOT

FOLDER = ROOT / "tests/fixtures/released"
SNAPSHOTS = sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/snapshot-*"))
# Its fingerprint holds an inertia that was given twice, of which an upgraded file keeps the other.
TWICE = "7ef9a1d/snapshot-stated.msgpack"
TUNED = "7ef9a1d/snapshot-relief.msgpack"  # likewise the settings of the scheduled law
CLOSE_RAD = np.radians(0.05)  # the control path has changed since, so commands drift apart


def stored_commands(release):
    """β_FF from the moment of the daemon's last step on."""
    return msgpack.unpackb((FOLDER / release / "snapshot-stated.msgpack").read_bytes())["commands"]


@pytest.mark.parametrize(
    ("snapshot", "is_upgraded"),
    [
        *((name, False) for name in SNAPSHOTS),
        *((name, True) for name in SNAPSHOTS if name not in (TWICE, TUNED)),
    ],
)
def test_a_snapshot_restores_whole_and_goes_on(snapshot, is_upgraded, tmp_path):
    path = FOLDER / snapshot
    name, settings = inputs.SNAPSHOTS[path.stem.removeprefix("snapshot-")]
    file, stored = path.with_name(f"{name}.yaml"), msgpack.unpackb(path.read_bytes())
    if is_upgraded:
        options = [f"--set={each}" for each in settings]
        assert main(["upgrade", str(file), "-o", str(tmp_path / "new.yaml"), *options]) == 0
        file, settings = tmp_path / "new.yaml", []
    config = load_config(file, settings)
    pipeline = Pipeline(config)
    assert pipeline.restore(msgpack.unpackb(stored["snapshot"]))
    commands = inputs.commands(pipeline, list(inputs.cycles(config))[inputs.CUT :])
    same = 8 if config.feedforward.law == "static" else 3  # another law follows the scheduled one
    assert commands[:same] == pytest.approx(stored["commands"][:same], abs=CLOSE_RAD)
    assert np.ptp(stored["commands"][:8]) > 2 * CLOSE_RAD


def test_a_snapshot_from_other_settings_does_not_pass_for_whole():
    stored = msgpack.unpackb((FOLDER / "7ef9a1d/snapshot-ready.msgpack").read_bytes())
    config = load_config(FOLDER / "7ef9a1d/four_beam.yaml", ["feedforward.smoothing_s=1"])
    assert not Pipeline(config).restore(msgpack.unpackb(stored["snapshot"]))


@pytest.mark.parametrize("release", inputs.RELEASES)
def test_a_checkpoint_gives_its_command_its_mean_wind_and_its_beams_offsets(release):
    engine, path = (
        Engine(load_config(FOLDER / release / "saved.yaml")),
        FOLDER / release / "checkpoint",
    )
    with path.open("rb") as file:
        stored = recording.read_header(file, path, checkpoint.SIGNATURE)
    assert checkpoint.resume(engine, Checkpoint(path=path), stored["unix_s"])
    then, now = stored["state"]["pipeline"]["summary"], engine.checkpoint()["pipeline"]["summary"]
    assert now["mean_wind"] == pytest.approx(then["mean_wind"])
    assert now["offsets"][0] == pytest.approx(then["offsets"][0])
    assert np.ptp(then["offsets"][0]) > 0.3
    step = {"v": 1, "type": "step", "seq": 1, "t": inputs.CUT * inputs.CYCLE_S}
    reply = msgpack.unpackb(engine.request(msgpack.packb(step), 0.0))
    assert reply["pitch_ff"] == pytest.approx(then["pitch_ff"], abs=CLOSE_RAD)
    assert abs(then["pitch_ff"]) > np.radians(1)


@pytest.mark.parametrize("release", inputs.RELEASES)
def test_a_recording_replays_from_its_own_state(release):
    config = load_config(FOLDER / release / "saved.yaml")
    played = Playback([FOLDER / release / "recording.lffrec"], config)
    commands = [command for command, _ in played]
    assert len(commands) > 10 and commands[0].t > 10
    assert commands[0].state == "active"
    assert commands[-1].t == (inputs.CUT - 1) * inputs.CYCLE_S
    assert commands[-1].pitch_ff == pytest.approx(stored_commands(release)[0], abs=np.radians(0.3))
    assert abs(commands[-1].pitch_ff) > np.radians(1)
