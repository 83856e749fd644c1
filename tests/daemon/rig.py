"""A lidar, a controller, and every fault that can come between them and the daemon."""

import heapq
import math
import random
import socket
import time
from collections import namedtuple
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count, pairwise

import msgpack
import zmq

from lidarff import Client, load_config
from lidarff.runtime.daemon.engine import Engine
from lidarff.runtime.protocol import wire
from lidarff.runtime.protocol.fade import Fader
from lidarff.sim.couplings import Exchange
from lidarff.sim.lidar import faults as sim
from tests.support import CONFIG

CYCLE_S = 0.05
Pushed = namedtuple("Pushed", "t beam los valid")  # the arguments of Pipeline.push


def four_beam(*overrides):
    fixed = "estimator.cutoff_wavenumber_rad_m=0.05"
    return load_config(
        CONFIG / "four_beam.yaml", [fixed, "turbine.performance_table=null", *overrides]
    )


def gusty_samples(duration_s, seed=0, beam_time_s=0.25):
    """A four-beam lidar in a simulated wind of about 18 m/s."""
    noise = random.Random(seed)
    for index in range(round(duration_s / beam_time_s)):
        t = index * beam_time_s
        wind = 17 + 1.6 * math.sin(t / 6) + 0.8 * math.sin(t / 2.3) + noise.gauss(0, 0.15)
        yield Pushed(t, index % 4, [wind], [True])


def cycles(duration_s, samples=None, cycle_s=CYCLE_S):
    """Each control cycle's time, with the samples that have come since the last."""
    waiting = list(gusty_samples(duration_s) if samples is None else samples)[::-1]
    for index in range(round(duration_s / cycle_s)):
        t, due = index * cycle_s, []
        while waiting and waiting[-1][0] <= t:
            due.append(waiting.pop())
        yield t, due


def sample_frame(*sample):
    return msgpack.packb(wire.sample_message(*sample))


def step_frame(t, samples=(), **fields):
    batch = [wire.sample_message(*sample) for sample in samples]
    return msgpack.packb({"v": 1, "type": "step", "seq": 1, "t": t, "samples": batch, **fields})


@contextmanager
def opened(kind, address, **options):
    """A plain socket. An XPUB is handed out once the daemon has subscribed."""
    with zmq.Context.instance().socket(kind) as peer:
        peer.linger, peer.rcvtimeo = 0, 30_000
        for name, value in options.items():
            setattr(peer, name, value)
        peer.connect(address)
        if kind == zmq.XPUB:
            peer.recv()
        yield peer


@contextmanager
def vacant_address():
    """A loopback address that is ours, and at which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def status_of(daemon, **keys):
    with Client(daemon.control, **keys) as client:
        return client.status(30)


def drive(daemon, start_s, end_s, **keys):
    """Step through the gusty wind in lockstep, and return the daemon's replies."""
    with Client(daemon.control, deadline_s=30, **keys) as client:
        return [
            client.step(sample.t, samples=[sample]).message
            for sample in gusty_samples(end_s)
            if sample.t >= start_s
        ]


def eventually(condition, timeout_s=30):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


@dataclass(frozen=True)
class Fault:
    """It starts at a run's fault time. The clocks and `down` change for good, or for `lasts_s`."""

    samples: str | None = None  # a fault of lidarff.sim.lidar.faults
    lasts_s: float = 20.0
    beams: tuple | None = None
    size: float | None = None
    lidar_clock_s: float = 0.0
    controller_clock_s: float = 0.0
    stray_step_s: float = 0.0  # one step is stamped this much off
    from_zero: str | None = None  # whose clock starts again at 0 after `lasts_s`
    down: str | None = None  # "controller", "daemon" or "daemon, cold"


FAULTS = {
    "silence": Fault("silence"),
    "stuck": Fault("stuck"),
    "spikes": Fault("spikes"),
    "hard target": Fault("hard_target"),
    "fog": Fault("fog"),
    "one lost beam": Fault("lost_beams"),
    "three lost beams": Fault("lost_beams", beams=(0, 1, 2)),
    "duplicates": Fault("duplicates"),
    "reordering": Fault("reordering"),
    "backlog": Fault("late", size=6.0),
    "future sample": Fault("future_sample"),
    "future step": Fault(stray_step_s=1e9),
    "past step": Fault(stray_step_s=-1e6),
    **{
        f"{name} {size_s:+g} s": Fault(
            lidar_clock_s=size_s * lidar, controller_clock_s=size_s * controller
        )
        for name, lidar, controller in [
            ("shared clock", 1, 1),
            ("lidar clock", 1, 0),
            ("controller clock", 0, 1),
        ]
        for size_s in (3600.0, -3600.0, 5.0, -5.0, -1.0)
    },
    "lidar restart": Fault("silence", from_zero="lidar"),
    "controller restart": Fault(down="controller", lasts_s=5.0),
    "controller restart from 0": Fault(down="controller", lasts_s=5.0, from_zero="controller"),
    "warm daemon restart": Fault(down="daemon", lasts_s=3.0),
    "cold daemon restart": Fault(down="daemon, cold", lasts_s=3.0),
}


class Rig:
    """Runs `fault` at `at_s` on `link`. It fits the closed loop's coupling, and keeps a trace."""

    missed = 0

    def __init__(self, link, fault, at_s):
        self.trace = []  # t, state, pitch_ff, pitch_ff_rate
        self._link, self._fault, self._at_s = link, fault, at_s
        self._on_the_way, self._order = [], count()
        self._is_down, self._stray_s = False, fault.stray_step_s
        self._damage = None
        if fault.samples:
            settings = sim.Fault(
                type=fault.samples,
                start_s=at_s,
                duration_s=fault.lasts_s,
                beams=fault.beams,
                size=fault.size,
            )
            self._damage = sim.ActiveFault(settings, 0.0, "seed")

    def step(self, t, samples, signals=None):
        fault, link = self._fault, self._link
        down = fault.down is not None and 0 <= t - self._at_s < fault.lasts_s
        if down != self._is_down:
            self._is_down = down
            if fault.down == "controller":
                link.new_controller()
            elif down:
                link.kill()
            else:
                link.start(warm=fault.down == "daemon")
        link.publish(t, self._arrived(t, samples))
        if down and fault.down == "controller":
            self.trace.clear()  # β_FF ends with its controller; the next one starts from 0
            return Exchange("off")
        stamp = self._stamp(t, "controller", fault.controller_clock_s)
        if t >= self._at_s:
            stamp, self._stray_s = stamp + self._stray_s, 0.0
        answer = link.step(t, stamp, signals or {})
        self.trace.append((t, *answer))
        return Exchange(*answer)

    def _stamp(self, t, who, step_s):
        restart_s = self._at_s + self._fault.lasts_s
        if self._fault.from_zero == who and t >= restart_s:
            return t - restart_s
        return t + step_s if t >= self._at_s else t

    def _arrived(self, t, samples):
        for sample in samples:
            copies = self._damage.apply(sample.t, sample) if self._damage else [(0.0, sample)]
            for delay_s, copy in copies:
                if self._fault.samples == "late":  # a slow link keeps the order
                    delay_s = max([delay_s, *(due - t for due, *_ in self._on_the_way)])
                copy = copy._replace(t=self._stamp(copy.t, "lidar", self._fault.lidar_clock_s))
                heapq.heappush(self._on_the_way, (t + delay_s, next(self._order), copy))
        arrived = []
        while self._on_the_way and self._on_the_way[0][0] <= t + 1e-9:
            arrived.append(heapq.heappop(self._on_the_way)[2])
        return arrived

    def check(self, config, leap_s=0.0):
        """β_FF was finite and within its limits in every cycle, and is active again.

        A daemon may have taken a leap of `leap_s` at the fault for time that really passed.
        """
        limits = config.feedforward
        size, rate = math.radians(limits.max_pitch_deg), math.radians(limits.max_rate_deg_s)
        assert abs(self.trace[0][2]) < 1e-12
        for (t0, _, before, _), (t, _, pitch_ff, pitch_ff_rate) in pairwise(self.trace):
            allowed_s = t - t0 + (leap_s if t0 < self._at_s <= t else 0.0)
            assert abs(pitch_ff) <= size + 1e-12, t
            assert abs(pitch_ff - before) <= rate * allowed_s + 1e-6, t
            assert abs(pitch_ff_rate) <= rate + 1e-12, t
        assert self.trace[-1][1] == "active"


class EngineLink:
    """The engine on a made-up arrival clock that runs `speed` times slower than the stamps."""

    def __init__(self, config, speed):
        self._config, self._speed = config, speed
        self.engine, self._fader = Engine(config), Fader()

    def publish(self, t, samples):
        for sample in samples if self.engine else ():
            self.engine.sample(sample_frame(*sample), t / self._speed)

    def step(self, t, stamp, signals):
        if self.engine is None:
            return "offline", self._fader.update(stamp, None), 0.0
        frame = step_frame(stamp, **signals)
        reply = msgpack.unpackb(self.engine.request(frame, t / self._speed))
        pitch_ff = self._fader.update(stamp, reply["pitch_ff"], reply["epoch"])
        return reply["state"], pitch_ff, reply["pitch_ff_rate"]

    def new_controller(self):
        self._fader = Fader()

    def kill(self):
        self._checkpoint, self.engine = self.engine.checkpoint(), None

    def start(self, warm):
        self.engine = Engine(self._config, epoch=1)
        if warm:
            self.engine.resume(self._checkpoint, 3.0)


class DaemonLink:
    """A real daemon in lockstep. It must have a checkpoint that is written every 0.1 s."""

    def __init__(self, daemon):
        self._daemon, self._samples = daemon, []
        self._client = Client(daemon.control, deadline_s=30)
        assert self._client.reset(30)

    def publish(self, t, samples):
        self._samples += samples

    def step(self, t, stamp, signals):
        # With a short deadline while the daemon is dead, the run does not wait for it.
        self._client._deadline_s = 30 if self._daemon.process.poll() is None else 1e-4
        samples, self._samples, self._stamp = self._samples, [], stamp
        reply = self._client.step(stamp, samples=samples, **signals)
        return reply.state, reply.pitch_ff, reply.pitch_ff_rate

    def new_controller(self):
        self._client.close()
        self._client = Client(self._daemon.control, deadline_s=30)

    def kill(self):
        path = self._daemon.config.daemon.checkpoint.path
        path.unlink(missing_ok=True)
        eventually(lambda: self._client.step(self._stamp).on_time and path.exists())
        self._daemon.kill()

    def start(self, warm):
        if not warm:
            self._daemon.config.daemon.checkpoint.path.unlink()
        self._daemon.start()
        assert self._client.status(30)["warm_start"] == warm

    def close(self):
        self._client.close()


class RealTimeLink(DaemonLink):
    """A real daemon by the wall clock, with the samples on their own socket."""

    def __init__(self, daemon):
        super().__init__(daemon)
        self._lidar = zmq.Context.instance().socket(zmq.XPUB)
        self._lidar.linger = 0
        self._lidar.connect(daemon.samples)
        self._lidar.recv()
        self._origin = None

    def publish(self, t, samples):
        self._origin = self._origin or time.monotonic() - t
        time.sleep(max(self._origin + t - time.monotonic(), 0.0))
        for sample in samples:
            self._lidar.send(sample_frame(*sample))

    def close(self):
        super().close()
        self._lidar.close()


def lockstep_leap_s(fault):
    """In lockstep, a short step forward of the controller's clock looks like a pause."""
    return fault.controller_clock_s if 0 < fault.controller_clock_s < 300 else 0.0


def checkpointing(folder):
    return [f"daemon.checkpoint={{path: '{folder}/checkpoint', interval_s: 0.1}}"]
