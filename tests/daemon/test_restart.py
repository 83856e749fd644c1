"""The checkpoint, and the reload on SIGHUP."""

import logging
import math
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import msgpack
import pytest
import zmq

from lidarff import Client, Pipeline
from lidarff.config.load import with_overrides
from lidarff.config.sections.daemon import Checkpoint
from lidarff.runtime.daemon.engine import Engine
from lidarff.runtime.daemon.launch import local_daemon
from lidarff.runtime.daemon.storage import checkpoint, recording
from lidarff.runtime.daemon.storage.playback import Playback
from tests.daemon.rig import (
    drive,
    eventually,
    four_beam,
    gusty_samples,
    opened,
    sample_frame,
    status_of,
    step_frame,
)
from tests.support import ROOT

FIXTURE = ROOT / "tests" / "fixtures" / "daemon" / "checkpoint_v1"
# What the fixture's daemon last answered, and when by the wall clock.
SAVED_AT_S, SAVED_PITCH_FF, SAVED_WIND = 1798163581.5441585, -0.0477380, 17.933


def first_reply(content, path, age_s, config=None):
    """Whether the checkpoint was taken, and the answer to a first step, in a lull."""
    path.write_bytes(content)
    engine = Engine(config or four_beam())
    warm = checkpoint.resume(engine, Checkpoint(path=path), SAVED_AT_S + age_s)
    return warm, msgpack.unpackb(engine.request(step_frame(5000.0, [(5000.0, 0, [12.0])]), 0.0))


def test_a_planned_restart_carries_on(tmp_path):
    config = four_beam(f"daemon.checkpoint={{path: '{tmp_path}/new/state', interval_s: 3600}}")
    with local_daemon(config) as daemon:
        assert not status_of(daemon)["warm_start"]
        started = time.monotonic()
        last = drive(daemon, 0, 68)[-1]
        daemon.stop()
        assert daemon.process.returncode == 0
        daemon.start()
        away_s = time.monotonic() - started
        first, *_, later = drive(daemon, 68, 80)
        assert status_of(daemon)["warm_start"]
    assert abs(last["pitch_ff"]) > 0.005
    assert math.exp(-away_s / 20) - 0.01 < first["pitch_ff"] / last["pitch_ff"] <= 1
    assert first["advection"] == pytest.approx(last["advection"], abs=0.1)
    assert first["epoch"] != last["epoch"]
    assert later["state"] == "active"
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["state"]


@pytest.mark.parametrize("age_s", [0.001, 20, 119])
def test_a_version_1_checkpoint_opens_and_has_faded_as_the_clients_have(age_s, tmp_path):
    warm, reply = first_reply(FIXTURE.read_bytes(), tmp_path / "state", age_s)
    assert warm
    assert reply["pitch_ff"] == pytest.approx(SAVED_PITCH_FF * math.exp(-age_s / 20), rel=1e-3)
    assert reply["advection"] == pytest.approx(SAVED_WIND, abs=0.1)


def test_a_checkpoint_fits_another_lidar(tmp_path):
    other = four_beam("lidar.ranges_m=[90]")
    warm, reply = first_reply(FIXTURE.read_bytes(), tmp_path / "state", 0.001, other)
    assert (warm, reply["pitch_ff"]) == (True, pytest.approx(SAVED_PITCH_FF, rel=1e-3))


@pytest.mark.parametrize("age_s", [121, -5])
def test_a_stale_checkpoint_is_ignored(age_s, tmp_path, caplog):
    caplog.set_level(logging.INFO, "lidarff.runtime.daemon")
    warm, reply = first_reply(FIXTURE.read_bytes(), tmp_path / "state", age_s)
    assert (warm, reply["pitch_ff"]) == (False, 0)
    assert reply["advection"] < 14
    assert "stale" in caplog.text


def test_a_damaged_checkpoint_gives_a_cold_start(tmp_path, caplog):
    good = FIXTURE.read_bytes()
    content = msgpack.unpackb(good[len(checkpoint.SIGNATURE) + 8 :])
    state, pipeline = content["state"], content["state"]["pipeline"]
    summaries = (pipeline["summary"] | {"pitch_ff": value} for value in (math.nan, 9.0, "0"))
    wrong = [
        *(content | change for change in ({"version": 2}, {"state": 1}, {"unix_s": None})),
        content | {"state": state | {"skew_s": math.nan}},
        *(content | {"state": state | {"pipeline": pipeline | {"summary": s}}} for s in summaries),
    ]
    files = [
        *(good[:size] for size in range(0, len(good), 17)),
        *(good[:at] + bytes([good[at] ^ 4]) + good[at + 1 :] for at in range(0, len(good), 17)),
        *(checkpoint.SIGNATURE + recording.framed(msgpack.packb(other)) for other in wrong),
        bytes(len(good)),
    ]
    for file in files:
        caplog.clear()
        warm, reply = first_reply(file, tmp_path / "state", 1)
        assert (warm, reply["pitch_ff"]) == (False, 0)
        assert "cold start" in caplog.text


def test_a_checkpoint_is_always_whole_and_needs_no_controller(tmp_path):
    path = tmp_path / "state"
    config = four_beam(f"daemon.checkpoint={{path: '{path}', interval_s: 0.1}}")
    with local_daemon(config) as daemon, opened(zmq.XPUB, daemon.samples) as lidar:
        samples, versions = gusty_samples(1e6), set()

        def rewritten():
            lidar.send(sample_frame(*next(samples)))
            for _ in range(50 * path.exists()):
                with path.open("rb") as file:
                    versions.add(recording.read_header(file, path, checkpoint.SIGNATURE)["unix_s"])
            return len(versions) >= 4

        eventually(rewritten)


@pytest.fixture(scope="module")
def _reloading(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reloads")
    config = four_beam(f"daemon.recorder.folder={folder}", "feedforward.law=static")
    with local_daemon(config) as running:
        yield running


@pytest.fixture
def reloading(_reloading):
    with Client(_reloading.control) as client:
        assert client.reset(30)
    return _reloading


def pitches_of_one_pipeline(config, end_s):
    pipeline = Pipeline(config)
    for sample in gusty_samples(end_s):
        pipeline.push(*sample)
        yield pipeline.command(sample.t).pitch_ff


def test_a_reload_of_the_same_settings_changes_no_command(reloading):
    before = drive(reloading, 0, 40)
    reloading.reload(with_overrides(reloading.config, ["daemon.max_sample_rate_hz=5000"]))
    pitches = [reply["pitch_ff"] for reply in before + drive(reloading, 40, 50)]
    assert pitches == list(pitches_of_one_pipeline(reloading.config, 50))
    eventually(lambda: "take effect at the next start" in reloading.log())


def test_a_bad_file_leaves_the_old_configuration_running(reloading):
    replies, good = drive(reloading, 0, 40), reloading.config_path.read_text()
    bad = {
        "beam_time_s": good.replace("beam_time_s: 0.25", "beam_time_s: -1"),
        "line": good + "\n\t[",
        "needs a restart": good.replace("daemon:\n", "daemon:\n  clock: arrival\n"),
        "No such file": None,
    }
    for cause, text in bad.items():
        reloading.config_path.unlink()
        if text:
            reloading.config_path.write_text(text)
        reloading.process.send_signal(signal.SIGHUP)
        eventually(lambda cause=cause: cause in (status_of(reloading)["faults"]["reload"] or ""))
    replies += drive(reloading, 40, 50)
    assert [r["pitch_ff"] for r in replies] == list(pitches_of_one_pipeline(reloading.config, 50))
    assert "the old configuration runs on" in reloading.log()


def test_new_settings_come_in_without_a_bump_and_replay_exactly(reloading):
    before = drive(reloading, 0, 68)
    changes = ["estimator.cutoff_wavenumber_rad_m=k_half", "feedforward.gain=0.5"]
    with ThreadPoolExecutor() as pool, Client(reloading.control, deadline_s=30) as client:
        reloaded, answers = (
            pool.submit(reloading.reload, with_overrides(reloading.config, changes)),
            0,
        )
        while not reloaded.done():
            pitch_ff = client.step(before[-1]["t"]).message["pitch_ff"]
            assert pitch_ff == pytest.approx(before[-1]["pitch_ff"], rel=0.01)
            answers += 1
            time.sleep(0.01)
        reloaded.result()
    assert answers > 20, "steps were answered while the model was computed"
    after = drive(reloading, 68, 100)
    status = status_of(reloading)
    assert abs(before[-1]["pitch_ff"]) > 0.005
    assert after[0]["pitch_ff"] == pytest.approx(before[-1]["pitch_ff"], rel=0.01)
    assert after[0]["advection"] == pytest.approx(before[-1]["advection"], abs=0.1)
    steps = [abs(b["pitch_ff"] - a["pitch_ff"]) for a, b in pairwise(before + after)]
    assert max(steps[len(before) - 1 :]) < max(steps[: len(before) - 1])
    assert (after[-1]["state"], after[-1]["authority"]) == ("active", pytest.approx(0.5))
    assert status["faults"]["reload"] is None
    assert f"now {status['configuration']['digest']}: " in reloading.log()
    assert "rad_m: 0.05 -> 'k_half'; feedforward.gain: 1.0 -> 0.5\n" in reloading.log()

    with open(f"/proc/{status['pid']}/maps") as maps:
        assert "/scipy/" not in maps.read(), "the model was computed in another process"

    def replayed():
        playback = Playback([reloading.config.daemon.recorder.folder], reloading.config)
        return sum(1 for _ in playback) == playback.matched == status["counters"]["steps"]

    eventually(replayed)


def stepped(engine, samples, **fields):
    frames = ((step_frame(s.t, [s], **fields), s.t) for s in samples)
    return [msgpack.unpackb(engine.request(*frame))["pitch_ff"] for frame in frames]


@pytest.mark.parametrize("enabled", [False, True])
def test_only_a_pitch_that_was_sent_is_resumed(enabled):
    """The controller stops asking at 60 s, a gust passes, and the daemon restarts at 80 s."""
    engine, samples = Engine(four_beam()), list(gusty_samples(80.1 + 0.25))
    sent = stepped(engine, samples[:241], enabled=enabled)[-1]
    for t, beam, (wind,), _ in samples[241:]:
        engine.sample(sample_frame(t, beam, [wind + min((t - 60) / 2, 7)]), t)
        engine.idle(t)
    assert engine.command.pitch_ff > math.radians(3), "the command for display"
    restarted = Engine(four_beam())
    restarted.resume(engine.checkpoint(), 0.0)
    resumed = msgpack.unpackb(restarted.request(step_frame(80.0, enabled=enabled), 80.0))
    assert bool(sent) == enabled
    assert resumed["pitch_ff"] == pytest.approx(sent / math.e, rel=1e-3)


def after_a_reload(*changes, **fields):
    """β_FF over the next 10 s, as a share of the last before it."""
    samples, running, reloaded = (
        list(gusty_samples(78)),
        Engine(four_beam()),
        Engine(four_beam(*changes)),
    )
    start = stepped(running, samples[:272])[-1]
    assert abs(start) > 0.005
    reloaded.succeed(running)
    return [pitch_ff / start for pitch_ff in stepped(reloaded, samples[272:], **fields)]


def test_a_reload_with_no_gain_releases_the_pitch_as_disabling_does():
    released = after_a_reload("feedforward.gain=0")
    assert released == pytest.approx(after_a_reload(enabled=False), abs=0.03)
    assert 0 < released[-1] < math.exp(-10 / 5) + 0.03


@pytest.mark.parametrize("content", [b"lidar: {}\n", recording.SIGNATURE, bytes(64) + b"data"])
def test_a_checkpoint_never_replaces_another_kind_of_file(content, tmp_path, caplog):
    (path := tmp_path / "mine").write_bytes(content)
    engine, writer = Engine(four_beam()), checkpoint.Checkpointer(Checkpoint(path=path))
    stepped(engine, gusty_samples(1))
    writer.close(engine, 1.0)
    assert path.read_bytes() == content
    assert f"{path}: not a checkpoint" in writer.fault
    assert writer.fault in caplog.text


@pytest.mark.parametrize("content", [b"", bytes(300), FIXTURE.read_bytes()[:9]])
def test_a_checkpoint_replaces_what_a_power_loss_left(content, tmp_path):
    (path := tmp_path / "state").write_bytes(content)
    engine, writer = Engine(four_beam()), checkpoint.Checkpointer(Checkpoint(path=path))
    stepped(engine, gusty_samples(1))
    writer.close(engine, 1.0)
    assert checkpoint.resume(Engine(four_beam()), Checkpoint(path=path), time.time())
