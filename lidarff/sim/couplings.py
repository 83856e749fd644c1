"""The ways from the plant to the pipeline: in process, or through a daemon."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from lidarff.config import Config
from lidarff.config.daemon import Daemon
from lidarff.daemon.launch import local_daemon
from lidarff.errors import InputError
from lidarff.pipeline import Pipeline
from lidarff.protocol.client import Client
from lidarff.protocol.fade import Fader
from lidarff.sim.lidar.faults import Sample
from lidarff.sim.perfect import PerfectPreview
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.stimulus import Stimulus

LOCKSTEP_DEADLINE_S = 30.0
# The state, β_FF, its rate, and the preview.
Answer = tuple[str, float, float, float]


class Coupling:
    """No feedforward at all."""

    missed = 0

    def step(self, t: float, samples: list[Sample], pitch_rad: float, nacelle_m_s: float) -> Answer:
        return "off", 0.0, 0.0, math.nan


class InProcess(Coupling):
    def __init__(self, source: Pipeline | PerfectPreview) -> None:
        self._source = source

    def step(self, t: float, samples: list[Sample], pitch_rad: float, nacelle_m_s: float) -> Answer:
        if isinstance(self._source, Pipeline):
            for sample in samples:
                self._source.push(*sample)
        command = self._source.command(t, pitch_feedback=pitch_rad, nacelle_velocity=nacelle_m_s)
        return command.state, command.pitch_ff, command.pitch_ff_rate, command.preview


class Remote(Coupling):
    """A daemon, in lockstep, or at `pace` times the wall clock and counting late answers."""

    def __init__(self, client: Client, pace: float | None) -> None:
        self._client, self._pace = client, pace
        self._origin: float | None = None

    def step(self, t: float, samples: list[Sample], pitch_rad: float, nacelle_m_s: float) -> Answer:
        if self._pace is not None:
            now = time.monotonic()
            self._origin = now - t / self._pace if self._origin is None else self._origin
            time.sleep(max(self._origin + t / self._pace - now, 0.0))
        reply = self._client.step(
            t, samples=samples, pitch_feedback=pitch_rad, nacelle_velocity=nacelle_m_s
        )
        if not reply.on_time:
            if self._pace is None:
                reason = self._client.last_error or f"no answer in {LOCKSTEP_DEADLINE_S:g} s"
                raise RuntimeError(f"the daemon gave no command at {t:g} s: {reason}")
            self.missed += 1
        preview = reply.message.get("preview")
        return reply.state, reply.pitch_ff, reply.pitch_ff_rate, preview or math.nan


class Restarting(Coupling):
    """A coupling whose daemon or controller goes down for a while, and comes back with no memory.

    The client's fade rule bridges the gap. A controller that is down holds no β_FF at all.
    """

    def __init__(
        self, scenario: Scenario, start: Callable[[], Coupling], stop: Callable[[], None]
    ) -> None:
        self._scenario, self._start, self._stop = scenario, start, stop
        self._inner: Coupling | None = None
        self._fader = Fader()

    def step(self, t: float, samples: list[Sample], pitch_rad: float, nacelle_m_s: float) -> Answer:
        now = t - self._scenario.settle_s
        down = {f.type for f in self._scenario.faults if 0 <= now - f.start_s < f.duration_s}
        if "daemon_restart" in down:
            self._stop()
            self._inner = None
            return "offline", self._fader.update(t, None), 0.0, math.nan
        inner = self._inner = self._inner or self._start()
        before = inner.missed
        state, pitch_ff, rate, preview = inner.step(t, samples, pitch_rad, nacelle_m_s)
        self.missed += inner.missed - before
        if "controller_restart" in down:
            self._fader.reset()
            return "off", 0.0, 0.0, math.nan
        return state, self._fader.update(t, pitch_ff), rate, preview


@contextmanager
def coupling_for(
    scenario: Scenario, config: Config, case: Case, inputs: Stimulus
) -> Iterator[Coupling]:
    if case == "feedback":
        yield Coupling()
    elif case == "perfect":
        times, rews = inputs.t, inputs.harmonics[:, 0].real.copy()
        yield InProcess(PerfectPreview(config, lambda t: float(np.interp(t, times, rews))))
    else:
        with ExitStack() as stack:
            start = partial(start_pipeline, scenario, config, stack)
            steady = all(fault.of_lidar for fault in scenario.faults)
            yield start() if steady else Restarting(scenario, start, stack.close)


def start_pipeline(scenario: Scenario, config: Config, stack: ExitStack) -> Coupling:
    """A pipeline with no history: a new one, or the daemon at `link.address` after a reset."""
    if scenario.coupling == "in_process":
        return InProcess(Pipeline(config))
    link, paced = scenario.link, scenario.coupling == "realtime"
    address = link.address or stack.enter_context(local_daemon(_for_simulation(config))).control
    client = Client(
        address,
        deadline_s=link.deadline_s if paced else LOCKSTEP_DEADLINE_S,
        server_key=link.server_key,
        client_key=link.client_key,
    )
    if not stack.enter_context(client).reset():
        raise InputError(
            f"no daemon answers at {address}. Start `lidarff serve` there, and check "
            "link.address, link.server_key and link.client_key"
        )
    return Remote(client, link.pace if paced else None)


def _for_simulation(config: Config) -> Config:
    """Without the `daemon` section, whose checkpoint and recordings belong to the real turbine."""
    return config.model_copy(update={"daemon": Daemon()})
