"""Recordings: exact replay, rotation, the disk limit, a full disk and a power loss."""

import csv
import errno
import math
import os
import random
import resource
import shutil
from threading import Event

import msgpack
import pytest
import zmq

from lidarff import Client, InputError
from lidarff.cli.main import main
from lidarff.runtime.daemon.engine import Engine, error_reply
from lidarff.runtime.daemon.launch import local_daemon
from lidarff.runtime.daemon.storage import recorder, recording
from lidarff.runtime.daemon.storage.playback import Playback
from tests.daemon.rig import (
    cycles,
    drive,
    eventually,
    four_beam,
    gusty_samples,
    opened,
    sample_frame,
    status_of,
    step_frame,
)
from tests.support import CONFIG, ROOT

FIXTURES = ROOT / "tests" / "fixtures" / "daemon"
FIXTURE = FIXTURES / "recording_v1.lffrec"


def played(paths, config=None):
    playback = Playback(paths, config or four_beam())
    return [(command.t, command.state, command.pitch_ff) for command, _ in playback], playback


def told(replies):
    return [(reply["t"], reply["state"], reply["pitch_ff"]) for reply in replies]


@pytest.mark.parametrize("settings", ["estimator.type=optimal", "daemon.clock=arrival"])
def test_replay_gives_the_commands_that_were_sent(settings, tmp_path):
    """Samples race the steps on their own socket, some are malformed, and the clocks step."""
    config = four_beam(settings, f"daemon.recorder={{folder: '{tmp_path}', segment_mb: 0.1}}")
    draw, replies = random.Random(0), []
    with (
        local_daemon(config) as daemon,
        opened(zmq.XPUB, daemon.samples) as lidar,
        Client(daemon.control, deadline_s=30) as client,
    ):
        for t, due in cycles(100, cycle_s=0.1):
            shift_s = -500.0 * (t >= 30)
            for sample in due:
                frame = sample_frame(sample.t + shift_s, *sample[1:])
                lidar.send(frame[:-2] if draw.random() < 0.05 else frame)
            if t == 60:
                assert client.reset(30)
            turbine = {"pitch_feedback": draw.random() / 3, "nacelle_velocity": draw.gauss(0, 0.1)}
            replies.append(client.step(t + shift_s, enabled=not 40 < t < 45, **turbine).message)
    commands, playback = played([tmp_path], config)
    assert commands == told(replies)
    assert playback.notes == ["1000 of 1000 commands equal the recorded ones"]
    files = recording.segments(tmp_path)
    assert len(files) > 3
    assert [row for file in files for row in played([file], config)[0]] == commands, "each alone"


def test_a_step_that_was_refused_when_it_was_recorded_has_no_effect_in_the_replay(tmp_path):
    config = four_beam(f"daemon.recorder.folder={tmp_path}")
    taker, engine = recorder.Recorder(config.daemon.recorder), Engine(config)
    taker.tend(engine, 0.0)
    taker.add(recording.REQUEST, 0.0, step_frame(0.0, pitch_feedback=math.nan), error_reply("no"))
    taker.add(recording.REQUEST, 0.1, step_frame(0.1), engine.request(step_frame(0.1), 0.1))
    taker.close()
    assert played([tmp_path], config)[1].notes == ["1 of 1 commands equal the recorded ones"]


def test_the_oldest_files_go_to_keep_the_limit(tmp_path):
    kept = tmp_path / "kept for later.lffrec"
    kept.write_text("not the recorder's")
    config = four_beam(f"daemon.recorder={{folder: '{tmp_path}', segment_mb: 0.05, limit_mb: 0.2}}")
    with local_daemon(config) as daemon:
        replies = drive(daemon, 0, 300)
        daemon.stop()
        daemon.start()
        replies += drive(daemon, 300, 330)
    kept.unlink()
    files = recording.segments(tmp_path)
    assert 0.14e6 < sum(file.stat().st_size for file in files) <= 0.2e6
    assert max(file.stat().st_size for file in files) < 0.051e6
    commands, _ = played([tmp_path])
    assert 150 < len(commands) < 600
    assert commands == told(replies)[-len(commands) :]


def test_a_full_disk_never_stops_control(tmp_path):
    """No file of the daemon's can grow: not the recording, the checkpoint or the log."""
    saving = f"daemon.checkpoint={{path: '{tmp_path}/state', interval_s: 0.1}}"
    with local_daemon(four_beam(f"daemon.recorder.folder={tmp_path}", saving)) as daemon:
        replies, pid = drive(daemon, 0, 20), daemon.process.pid

        def go_on_until(condition):
            def done():
                t = replies[-1]["t"]
                replies.extend(drive(daemon, t + 0.25, t + 0.5))
                return condition(status_of(daemon))

            eventually(done)

        go_on_until(lambda _: (tmp_path / "state").exists())
        usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, usual[1]))
        go_on_until(lambda status: status["faults"]["recorder"] and status["faults"]["checkpoint"])
        assert not status_of(daemon)["recording"]
        assert (tmp_path / "state").stat().st_size > 100, "the last checkpoint is whole"
        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
        go_on_until(lambda status: not any(status["faults"].values()))
        lost = status_of(daemon)["counters"]["unrecorded"]
    assert {reply["state"] for reply in replies[40:]} == {"active"}
    commands, playback = played([tmp_path])
    assert playback.matched == len(commands) == len(replies) - lost < len(replies)
    assert commands[-1] == told(replies)[-1]


@pytest.mark.parametrize("disk", ["full", "hung"])
def test_the_loop_never_waits_for_the_disk_nor_hoards_records(disk, tmp_path, monkeypatch):
    config, back, write = four_beam(f"daemon.recorder.folder={tmp_path}"), Event(), os.write

    def failing(file, data):
        if disk == "full" and not back.is_set():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        back.wait()
        return write(file, data)

    monkeypatch.setattr(recorder.os, "write", failing)
    engine, taker = Engine(config), recorder.Recorder(config.daemon.recorder)
    try:
        for n in range(3000):
            taker.tend(engine, n / 100)
            taker.add(recording.SAMPLE, n / 100, bytes(10_000), None)
        eventually(lambda: taker.dropped > 2100)  # all but 8 MiB
        cause = {"full": "No space left", "hung": "too slow"}[disk]
        eventually(lambda: cause in str(taker.fault))  # the loop can outrun the writer's thread
        if disk == "full":
            eventually(lambda: not list(tmp_path.iterdir()))
    finally:
        back.set()
        taker.close()


def test_a_killed_daemon_leaves_a_recording(tmp_path):
    with local_daemon(four_beam(f"daemon.recorder.folder={tmp_path}")) as daemon:
        replies = drive(daemon, 0, 20)
        eventually(lambda: sum(file.stat().st_size for file in tmp_path.iterdir()) > 20_000)
        replies += drive(daemon, 20, 30)
        daemon.kill()
    commands, _ = played([tmp_path])
    assert len(commands) > 30
    assert commands == told(replies)[: len(commands)]


def record_ends(content):
    """Where each record ends, and whether it holds a command, by the documented format."""
    at = len(recording.SIGNATURE)
    while at < len(content):
        start, at = at + 8, at + 8 + int.from_bytes(content[at : at + 4], "little")
        record = msgpack.unpackb(content[start:at], strict_map_key=False)
        reply = isinstance(record, list) and record[3] and msgpack.unpackb(record[3])
        yield at, bool(reply and reply["type"] == "command" and b"reset" not in (record[2] or b""))


@pytest.mark.parametrize("rest", ["nothing", "zeros", "noise"])
def test_a_recording_cut_short_reads_up_to_its_last_whole_record(rest, tmp_path):
    content, draw, path = FIXTURE.read_bytes(), random.Random(0), tmp_path / "cut.lffrec"
    ends, (whole, _) = list(record_ends(content)), played([FIXTURE])
    for cut in [
        ends[0][0] + 1,
        *(draw.choice(ends[1:])[0] - draw.randint(9, 12) for _ in range(9)),
    ]:
        tail = {"nothing": b"", "zeros": bytes(4096), "noise": draw.randbytes(4096)}[rest]
        path.write_bytes(content[:cut] + tail)
        commands, playback = played([path])
        assert commands == whole[: sum(is_command for end, is_command in ends if end <= cut)]
        assert "cut short" in playback.notes[0]


@pytest.mark.parametrize("size", [0, 5, 60])
def test_a_file_cut_before_its_first_record_is_named_and_skipped(size, tmp_path):
    shutil.copy(FIXTURE, tmp_path / "1.lffrec")
    (tmp_path / "2.lffrec").write_bytes(FIXTURE.read_bytes()[:size])
    commands, playback = played([tmp_path])
    assert commands == played([FIXTURE])[0]
    assert "2.lffrec: cut short" in playback.notes[0]
    with pytest.raises(InputError, match="cut short"):
        played([tmp_path / "2.lffrec"])


def test_a_recording_whose_state_is_of_no_use_still_opens_whole(tmp_path, caplog):
    """The times and the count are the inputs'. tests/golden checks the commands of version 1."""
    out = tmp_path / "out.csv"
    assert main(["replay", str(CONFIG / "four_beam.yaml"), str(FIXTURE), "-o", str(out)]) == 0
    with out.open() as file:
        rows = list(csv.DictReader(file))
    assert "cut short" not in caplog.text
    assert [float(row["time_s"]) for row in rows] == [9.75, *(10 + n / 4 for n in range(40)), 0]
    assert 16 < float(rows[-2]["preview_m_s"]) < 21
    assert all(math.isfinite(float(row["pitch_ff_deg"])) for row in rows)


def test_other_settings_run_on_the_recorded_inputs():
    commands, playback = played([FIXTURE], four_beam("feedforward.gain=0"))
    assert {pitch_ff for *_, pitch_ff in commands} == {0}
    assert "under this configuration" in playback.notes[-1]
    with pytest.raises(InputError, match="4 beams of 1 gates, but the configuration has 4 of 2"):
        played([FIXTURE], four_beam("lidar.ranges_m=[50, 62]"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (recording.SIGNATURE + recording.framed(msgpack.packb({"version": 3})), "Upgrade lidarff"),
        (b"time_s,beam,los_0\n0,0,17\n", "not a lidarff recording"),
    ],
)
def test_another_kind_of_file_is_refused(content, cause, tmp_path):
    (tmp_path / "a.lffrec").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        played([tmp_path])


def test_a_snapshot_carries_on_exactly_while_samples_wait_and_none_asks():
    config, samples = four_beam(), list(gusty_samples(40))
    engine, copy = Engine(config), Engine(config)
    for sample in samples[:100]:
        engine.sample(sample_frame(*sample), sample.t)
        engine.idle(sample.t)
    engine.sample(sample_frame(1e6, 0, [17.0]), 25.0)
    assert copy.restore(msgpack.unpackb(msgpack.packb(engine.snapshot())))
    assert copy.idle(29.0) == engine.idle(29.0) is not None
    for sample in samples[116:]:
        frame = step_frame(sample.t, [sample])
        assert copy.request(frame, sample.t) == engine.request(frame, sample.t)


def test_an_override_holds_through_a_recorded_reload(tmp_path):
    folder, out = tmp_path / "recordings", tmp_path / "out.csv"
    taker = recorder.Recorder(four_beam(f"daemon.recorder.folder={folder}").daemon.recorder)
    engine, halved = Engine(four_beam()), Engine(four_beam("feedforward.gain=0.5"))
    for sample in gusty_samples(60):
        if sample.t == 40:
            halved.succeed(engine)
            engine = halved
        taker.tend(engine, sample.t)
        frame = step_frame(sample.t, [sample])
        taker.add(recording.REQUEST, sample.t, frame, engine.request(frame, sample.t))
    taker.close()
    command = ["replay", str(CONFIG / "four_beam.yaml"), str(folder), "-o", str(out)]
    overrides = ["estimator.cutoff_wavenumber_rad_m=0.05", "feedforward.gain=0.5"]
    assert main([*command, *(f"--set={override}" for override in overrides)]) == 0
    with out.open() as file:
        assert max(float(row["authority"]) for row in csv.DictReader(file)) == 0.5
