"""`feed`, and that the daemon, `replay` and the Python API give the same commands."""

import csv
import math
import time
from concurrent.futures import ThreadPoolExecutor

import msgpack
import pytest
import zmq

from lidarff import Client, Pipeline
from lidarff.cli.main import main
from lidarff.runtime.daemon.launch import local_daemon
from tests.daemon.rig import (
    cycles,
    eventually,
    four_beam,
    gusty_samples,
    opened,
    status_of,
    step_frame,
    vacant_address,
)
from tests.support import CONFIG, ROOT

# A lost beam, and a gap.
SAMPLES = [
    sample._replace(valid=[not (sample.beam == 2 and 20 < sample.t < 35)])
    for sample in gusty_samples(100)
    if not 50 < sample.t < 62
]


def saved(samples, folder):
    rows = (f"{t},{beam},{los[0]!r},{valid[0]:d}\n" for t, beam, los, valid in samples)
    (folder / "log.csv").write_text("time_s,beam,los_0,valid_0\n" + "".join(rows))
    return str(folder / "log.csv")


def comparable(t, state, *values):
    return t, state, *(None if math.isnan(value) else value for value in values)


def row(command):
    angles = (math.degrees(command[key]) for key in ("pitch_ff", "pitch_ff_rate", "pitch_static"))
    return comparable(command["t"], command["state"], command["rews"], command["preview"], *angles)


@pytest.mark.parametrize("estimator", ["first_order", "optimal"])
def test_the_same_samples_give_the_same_commands(estimator, tmp_path):
    log, out, steps = saved(SAMPLES, tmp_path), tmp_path / "out.csv", list(cycles(99.75, SAMPLES))
    steps = [(round(t, 2), due) for t, due in steps]
    with local_daemon(four_beam(f"estimator.type={estimator}")) as daemon:
        pipeline, config = Pipeline(daemon.config), str(daemon.config_path)
        for sample in SAMPLES:
            pipeline.push(*sample)
        commands = (pipeline.command(t) for t, _ in steps)
        api = [row(vars(c)) for c in commands]
        assert {state for _, state, *_ in api} == {"starting", "active", "degraded", "holding"}

        with opened(zmq.REQ, daemon.control) as control:
            replies = (control.send(step_frame(*step)) or control.recv() for step in steps)
            assert [row(msgpack.unpackb(reply)) for reply in replies] == api

        with Client(daemon.control, deadline_s=30) as client:
            assert client.reset(30)
            assert main(["feed", config, log, "--speed", "1000", "--timeout", "30"]) == 0
            eventually(lambda: client.status(30)["counters"]["samples"] >= 2 * len(SAMPLES) - 1)
            assert [row(client.step(t).message) for t, _ in steps[::7]] == api[::7]

        assert main(["replay", config, log, "-o", str(out), "--rate", "20"]) == 0
    columns = ["rews_m_s", "preview_m_s", "pitch_ff_deg", "pitch_ff_rate_deg_s", "pitch_static_deg"]
    with out.open() as file:
        table = [
            comparable(float(r["time_s"]), r["state"], *(float(r[name]) for name in columns))
            for r in csv.DictReader(file)
        ]
    assert table[:-1] == api


def test_feed_keeps_the_logs_pace_and_can_stamp_the_present(daemon, tmp_path, capsys):
    config, before = str(daemon.config_path), status_of(daemon)["counters"]["samples"]
    started = time.time()
    assert main(["feed", config, saved(SAMPLES[:5], tmp_path), "--now", "--timeout", "30"]) == 0
    assert time.time() - started >= 1
    assert "sent 5 samples" in capsys.readouterr().out
    eventually(lambda: status_of(daemon)["counters"]["samples"] == before + 5)
    assert started <= eventually(lambda: status_of(daemon)["command"])["t"] <= time.time()
    assert main(["feed", config, str(tmp_path / "log.csv"), "--now", "--speed", "2"]) == 2


def test_feed_outlives_a_restart_of_the_daemon(tmp_path):
    with local_daemon(four_beam()) as daemon, ThreadPoolExecutor() as pool:
        options = [str(daemon.config_path), saved(SAMPLES, tmp_path), "--speed", "30"]
        feeding = pool.submit(main, ["feed", *options, "--timeout", "30"])
        eventually(lambda: status_of(daemon)["counters"]["samples"])
        daemon.kill()
        daemon.start()
        assert feeding.result() == 0
        eventually(lambda: (status_of(daemon)["command"] or {"t": 0})["t"] >= 99.75)


def test_feed_points_a_recording_to_replay(daemon, capsys):
    assert main(["feed", str(daemon.config_path), str(ROOT / "tests/fixtures/daemon")]) == 2
    assert "lidarff replay" in capsys.readouterr().err


def test_feed_without_a_daemon(tmp_path, capsys):
    with vacant_address() as address:
        options = [saved(SAMPLES, tmp_path), "--set", f"daemon.samples={address}"]
        assert main(["feed", str(CONFIG / "four_beam.yaml"), *options, "--timeout", "0.1"]) == 2
    assert f"no daemon takes samples at {address}" in capsys.readouterr().err
