"""The predictive law in the daemon: when it plans, and what it shows of its plans."""

import csv
import io
import logging
import math
from collections import Counter
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import msgpack
import numpy as np
import pytest
import zmq

from lidarff import Client, Command
from lidarff.cli.main import main
from lidarff.config.load import save_config, with_overrides
from lidarff.pipeline.laws.predictive import PredictiveLaw
from lidarff.pipeline.supervision.signal_check import SignalCheck
from lidarff.runtime.daemon.engine import Engine
from lidarff.runtime.daemon.host.change_log import Watch
from lidarff.runtime.daemon.launch import local_daemon
from lidarff.runtime.daemon.listeners import Listeners
from lidarff.runtime.daemon.loop import Loop
from lidarff.runtime.daemon.storage.playback import Playback
from lidarff.runtime.hindsight import Hindsight
from lidarff.signals import TurbineSignals
from tests.daemon.rig import opened, step_frame
from tests.sim.support import default_gust, recorded_steps


@pytest.fixture(scope="module")
def simulated():
    """A configuration, the steps of a simulated gust, and the commands that they got there."""
    scenario, config = default_gust("settle_s=15", "duration_s=20")
    return config, *recorded_steps(scenario, config)


@pytest.fixture(scope="module")
def live(simulated, tmp_path_factory):
    """What a real daemon answered to the same steps, recorded, showed and had loaded."""
    config, steps, _ = simulated
    folder, shown = tmp_path_factory.mktemp("recordings"), io.StringIO()
    with local_daemon(with_overrides(config, [f"daemon.recorder.folder={folder}"])) as daemon:
        with Client(daemon.control, deadline_s=30) as client:
            replies = [client.step(t, samples=due, **signals) for t, due, signals in steps]
        with redirect_stdout(shown):
            assert main(["status", str(daemon.config_path), "--timeout", "30"]) == 0
        loaded = Path(f"/proc/{daemon.process.pid}/maps").read_text()
    messages = [reply.message for reply in replies]
    return SimpleNamespace(replies=messages, folder=folder, status=shown.getvalue(), loaded=loaded)


@contextmanager
def serving(config):
    """The daemon's loop in this process, and a controller's socket."""
    addresses = dict.fromkeys(("samples", "control", "telemetry"), "tcp://127.0.0.1:*")
    with (
        closing(Listeners(config.daemon.model_copy(update=addresses))) as listeners,
        opened(zmq.DEALER, listeners.endpoints["control"]) as socket,
    ):
        yield Loop(Engine(config), listeners, None, dict), socket


def answered(engine, steps, slices=lambda: 0):
    for t, due, signals in steps:
        yield msgpack.unpackb(engine.request(step_frame(t, due, **signals), t))
        for _ in range(slices()):
            engine.timeline.work()


def test_no_command_depends_on_when_its_plan_was_made(simulated):
    config, steps, _ = simulated
    random = np.random.default_rng(1)
    never, by_chance = (
        [reply["pitch_ff"] for reply in answered(Engine(config), steps[:400], slices)]
        for slices in (lambda: 0, lambda: random.integers(6))
    )
    assert never == by_chance and np.ptp(never) > 1e-3


def test_no_command_depends_on_work_ahead_when_the_cycle_is_irregular(simulated):
    """Then a report that was checked as the last before its tick is often not the last."""
    config, steps, _ = simulated
    random = np.random.default_rng(2)
    uneven = [step for step in steps[:800] if step[1] or random.random() < 0.5]
    never, always = (list(answered(Engine(config), uneven, lambda n=n: n)) for n in (0, 14))
    np.testing.assert_equal(never, always)
    assert never[-1]["law"] == "predictive" and np.ptp([each["pitch_ff"] for each in never]) > 1e-3


def test_with_time_to_spare_a_reply_waits_for_no_plan_and_no_signal_check(simulated, monkeypatch):
    config, steps, _ = simulated
    slices, work, is_asked = Counter(), PredictiveLaw.work, False

    def counted(law):
        slices[is_asked] += (did_work := work(law))
        return did_work

    checks, check = [], SignalCheck.on_tick
    monkeypatch.setattr(PredictiveLaw, "work", counted)
    monkeypatch.setattr(SignalCheck, "on_tick", lambda *a: checks.append(is_asked) or check(*a))
    with serving(config) as (loop, socket):
        for t, due, signals in steps[:100]:
            is_asked = True
            socket.send(step_frame(t, due, **signals))
            while loop.engine.counters["steps"] < round(t / 0.05) + 1:
                loop.turn()
            is_asked = False
            socket.recv()
            while loop.engine.timeline.has_work:
                loop.turn()
    assert slices[True] == 0 and slices[False] > 50
    assert len(checks) > 15 and not any(checks[1:])


def test_status_shows_the_law_and_its_plan(live):
    shown = " ".join(live.status.split())
    assert "law predictive" in shown and "signals" not in shown
    assert f"speed {live.replies[-1]['planned_speed'] * 30 / math.pi:.2f} rpm" in shown


def test_the_daemon_needs_no_scipy_for_it(live):
    assert "/numpy/" in live.loaded and "/scipy/" not in live.loaded


def test_live_replay_and_simulation_give_the_same_commands(simulated, live, tmp_path):
    (config, steps, answers), folder, replies = simulated, live.folder, live.replies
    sent = [reply["pitch_ff"] for reply in replies]
    assert {reply["law"] for reply in replies[20:]} == {"predictive"}
    assert np.degrees(np.ptp(sent)) > 1
    assert sent == pytest.approx([answer.pitch_ff for answer in answers], abs=1e-9)
    assert [command.pitch_ff for command, _ in Playback([folder], config)][: len(sent)] == sent

    table, path = tmp_path / "out.csv", tmp_path / "config.yaml"
    save_config(config, path)
    assert main(["replay", str(path), str(folder), "-o", str(table), "--plot"]) == 0
    with table.open() as file:
        rows = list(csv.DictReader(file))[100 : len(sent)]
    speed, expected = (
        np.array([float(row[key]) for row in rows]) * math.pi / 30
        for key in ("rotor_speed_rpm", "expected_speed_rpm")
    )
    assert speed == pytest.approx([each["rotor_speed"] for _, _, each in steps[100:]], rel=1e-5)
    planned = np.array([reply["planned_speed"] for reply in replies])
    assert expected[:-5] == pytest.approx(planned[45:-60], rel=1e-5)


def test_a_plan_stands_beside_the_moment_that_it_was_made_for():
    """The plans come every 0.5 s until 10 s, and each foretells a pitch of its time plus 3 s."""
    hindsight, found = Hindsight(), {}
    for t in (np.arange(150) / 10).tolist():
        plan = t // 0.5 * 0.5 + 3 if t < 10 else math.nan
        command = Command(t, "active", *[0.0] * 11, planned_pitch=plan, planned_speed=plan)
        found[t] = hindsight.outcome(command, TurbineSignals(pitch=t)).expected_pitch
    assert all(abs(pitch - t) < 0.25 for t, pitch in found.items() if 2.8 <= t <= 12.7)
    assert all(math.isnan(pitch) for t, pitch in found.items() if not 2.7 < t < 13)


@pytest.mark.parametrize(
    "change", ["weights.speed=3", "gain=0.5", "gain=0", "law=static", "mode=shadow"]
)
def test_new_settings_come_in_without_a_step(simulated, change):
    config, steps, answers = simulated
    cut = int(np.argmax([abs(answer.pitch_ff) for answer in answers[:560]]))
    running, reloaded = Engine(config), Engine(with_overrides(config, [f"feedforward.{change}"]))
    before = list(answered(running, steps[:cut]))[-1]["pitch_ff"]
    reloaded.succeed(running)
    after = [reply["pitch_ff"] for reply in answered(reloaded, steps[cut : cut + 5])]
    assert after == pytest.approx([before] * 5, rel=0.1) and abs(before) > math.radians(1)


def test_a_missing_signal_is_named_and_the_static_law_takes_over_without_a_step(simulated, caplog):
    config, steps, _ = simulated
    lacking = [(t, due, each | {"shaft_torque": None}) for t, due, each in steps[480:520]]
    engine = Engine(config)
    before = list(answered(engine, steps[:480]))[-1]
    assert engine.missing_signals == [] and abs(before["pitch_ff"]) > math.radians(0.3)
    after = list(answered(engine, lacking))
    assert (after[-1]["law"], engine.missing_signals) == ("static", ["shaft_torque"])
    steps_rad = np.diff([reply["pitch_ff"] for reply in (before, *after)])
    assert np.abs(steps_rad).max() <= math.radians(config.feedforward.max_rate_deg_s) * 0.05
    with caplog.at_level(logging.WARNING):
        Watch().tend(engine, {}, lacking[-1][0])
    assert "the static law stands in" in caplog.text
