"""What the predictive law costs in the daemon, beside the static law in the same run.

`python -m tests.benchmarks.test_real_time CHECKOUT` also measures another checkout's daemon, with
its own ready file. All daemons take turns at the steps of one simulated run in turbulence.
"""

import os
import random
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import msgpack
import numpy as np
import psutil
import pytest
import zmq

from lidarff import Client
from lidarff.runtime.daemon.launch import free_ports
from lidarff.sim.scenario import load_scenario
from tests.daemon.rig import opened, step_frame
from tests.sim.support import HIL, recorded_steps
from tests.support import ROOT

CYCLE_S, WARM_UP = 0.02, 1000
LAWS = {"predictive": (ROOT,), "static": (ROOT, "feedforward.law=static")}
PACES = {50: 6000, 500: 12000}  # steps a second, and how many are timed


def frames_of(count):
    keys = [f"plant.step_s={CYCLE_S}", "settle_s=0", f"duration_s={(WARM_UP + count) * CYCLE_S}"]
    steps, _ = recorded_steps(*load_scenario(HIL / "iea15_pulsed_18.yaml", keys))
    return [step_frame(t, due, **signals) for t, due, signals in steps]


@contextmanager
def serving(checkout, *settings):
    """A daemon's process, and a controller's socket."""
    addresses = [f"tcp://127.0.0.1:{port}" for port in free_ports(3)]
    keys = map("daemon.{}={}".format, ("control", "samples", "telemetry"), addresses)
    command = [sys.executable, "-m", "lidarff", "serve", "config/iea15_pulsed.yaml"]
    command += [f"--set={each}" for each in (*keys, *settings)]
    env = os.environ | {"PYTHONPATH": str(checkout)}
    with subprocess.Popen(command, cwd=checkout, env=env, stderr=subprocess.DEVNULL) as process:
        try:
            with Client(addresses[0]) as client:
                deadline = time.monotonic() + 300
                while not client.status(1):
                    is_starting = process.poll() is None and time.monotonic() < deadline
                    assert is_starting, f"the daemon of {checkout} did not start"
            with opened(zmq.DEALER, addresses[0]) as socket:
                yield psutil.Process(process.pid), socket
        finally:
            process.kill()


def round_trip_us(socket, frame):
    started = time.perf_counter_ns()
    socket.send(frame)
    reply = socket.recv()
    return (time.perf_counter_ns() - started) / 1e3, reply


def measure(daemons, steps_per_s):
    """By daemon: the round trip's median and 99.9th percentile in µs, and its share of a core."""
    frames, slot_s = frames_of(PACES[steps_per_s]), 1 / steps_per_s / len(daemons)
    with ExitStack() as stack:
        running = {name: stack.enter_context(serving(*each)) for name, each in daemons.items()}
        for name, (_, socket) in running.items():
            _, reply = [round_trip_us(socket, frame) for frame in frames[:WARM_UP]][-1]
            reply = msgpack.unpackb(reply)
            assert reply["authority"] > 0  # another checkout may trust this lidar less
            assert name not in LAWS or (reply["state"], reply["law"]) == ("active", name)
        used_s = {name: -sum(process.cpu_times()[:2]) for name, (process, _) in running.items()}
        times_us, started = {name: [] for name in running}, time.monotonic()
        turns = random.Random(1)  # a daemon's time depends on which one ran before it
        for frame in frames[WARM_UP:]:
            for name, (_, socket) in turns.sample(list(running.items()), len(running)):
                due = time.monotonic() + slot_s  # a late step is not made up for
                times_us[name].append(round_trip_us(socket, frame)[0])
                time.sleep(max(due - time.monotonic(), 0))
        wall_s, found = time.monotonic() - started, {}
        for name, (process, _) in running.items():
            share = (used_s[name] + sum(process.cpu_times()[:2])) / wall_s
            found[name] = np.append(np.percentile(times_us[name], [50, 99.9]), share)
            print(
                f"{len(times_us[name]) / wall_s:.0f} steps a second, {name}: median "
                f"{found[name][0]:.0f} µs, 99.9th percentile {found[name][1]:.0f} µs, "
                f"{share:.1%} of a core"
            )
    return found


@pytest.mark.parametrize("steps_per_s", PACES)
def test_a_reply_waits_for_no_plan(steps_per_s):
    found = measure(LAWS, steps_per_s)
    median, tail, _ = found["predictive"] / found["static"]
    assert median <= 1.1 and tail <= 2
    assert steps_per_s > 50 or found["predictive"][2] < 0.05


if __name__ == "__main__":
    for pace in PACES:
        measure(LAWS | {"the other checkout": (os.path.abspath(sys.argv[1]),)}, pace)
