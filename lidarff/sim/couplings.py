"""The ways from the plant to the pipeline: in process, or through a daemon."""

import math
import random
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple, Self

from lidarff.config import Config
from lidarff.config.sections.daemon import Daemon
from lidarff.errors import InputError
from lidarff.pipeline import Pipeline
from lidarff.runtime.daemon.launch import LocalDaemon, local_daemon
from lidarff.runtime.protocol.client import Client
from lidarff.runtime.protocol.fade import Fader
from lidarff.runtime.protocol.state_numbers import OFFLINE
from lidarff.signals import Command, Sample
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.perfect import Yardstick
from lidarff.sim.scenario import Link, Scenario
from lidarff.sim.wrong_signals import Signals, is_out_of_range

LOCKSTEP_DEADLINE_S = 30.0
RESET_DEADLINE_S = 5.0


class Exchange(NamedTuple):
    """What the plant gets back for a step."""

    state: str
    pitch_ff: float = 0.0
    pitch_ff_rate: float = 0.0
    preview: float = math.nan
    planned_pitch: float = math.nan
    planned_speed: float = math.nan

    @classmethod
    def of(cls, command: Command) -> Self:
        return cls(*(getattr(command, name) for name in cls._fields))


class Coupling(ABC):
    missed = 0

    @abstractmethod
    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange: ...


class InProcess(Coupling):
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline

    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange:
        for sample in samples:
            self._pipeline.push(*sample[:4])
        return Exchange.of(self._pipeline.command(t, **signals))


class Foresight(Coupling):
    """The command law as a yardstick, which takes no samples."""

    def __init__(self, law: Yardstick) -> None:
        self._law = law

    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange:
        return Exchange.of(self._law.command(t, **signals))


class Remote(Coupling):
    """A daemon, in lockstep, or at `pace` times the wall clock and counting late answers."""

    def __init__(self, client: Client, pace: float | None) -> None:
        self._client, self._pace = client, pace
        self._origin: float | None = None

    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange:
        if self._pace is not None:
            now = time.monotonic()
            self._origin = now - t / self._pace if self._origin is None else self._origin
            time.sleep(max(self._origin + t / self._pace - now, 0.0))
        reply = self._client.step(t, samples=samples, **signals)
        if not reply.on_time:
            if self._pace is None and not is_out_of_range(signals):
                reason = self._client.last_error or f"no answer in {LOCKSTEP_DEADLINE_S:g} s"
                raise RuntimeError(f"the daemon gave no command at {t:g} s: {reason}")
            self.missed += 1
        shown = (reply.message.get(name, math.nan) for name in Exchange._fields[3:])
        return Exchange(reply.state, reply.pitch_ff, reply.pitch_ff_rate, *shown)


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

    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange:
        now = t - self._scenario.settle_s
        down = {f.type for f in self._scenario.faults if 0 <= now - f.start_s < f.duration_s}
        if "daemon_restart" in down:
            self._stop()
            self._inner = None
            return Exchange(OFFLINE, self._fader.update(t, None))
        inner = self._inner = self._inner or self._start()
        before = inner.missed
        reply = inner.step(t, samples, signals)
        self.missed += inner.missed - before
        if "controller_restart" in down:
            self._fader.reset()
            return Exchange("off")
        pitch_ff = self._fader.update(t, reply.pitch_ff, rate=reply.pitch_ff_rate)
        return reply._replace(pitch_ff=pitch_ff)


class Unreliable(Coupling):
    """A link whose replies come `link.delay_s` late, and of which some are lost."""

    def __init__(self, scenario: Scenario, inner: Coupling, seed: int) -> None:
        self._inner, self._lost_share = inner, scenario.link.lost_share
        delay = round(scenario.link.delay_s / scenario.plant.step_s)
        self._on_the_way = deque([Exchange("starting")] * delay)
        self._random, self._fader = random.Random(f"link {seed}"), Fader()

    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange:
        before = self._inner.missed
        self._on_the_way.append(self._inner.step(t, samples, signals))
        self.missed += self._inner.missed - before
        reply = self._on_the_way.popleft()
        if reply.state == "off":
            self._fader.reset()
            return reply
        if self._random.random() < self._lost_share:
            self.missed += 1
            return Exchange(OFFLINE, self._fader.update(t, None))
        pitch_ff = self._fader.update(t, reply.pitch_ff, rate=reply.pitch_ff_rate)
        return reply._replace(pitch_ff=pitch_ff)


@contextmanager
def coupling_for(scenario: Scenario, config: Config, seed: int) -> Iterator[Coupling]:
    with ExitStack() as stack:
        start = partial(start_pipeline, scenario, config, stack)
        restarts = any(fault.is_restart for fault in scenario.faults)
        coupling = Restarting(scenario, start, stack.close) if restarts else start()
        is_flawed = scenario.link.delay_s or scenario.link.lost_share
        yield Unreliable(scenario, coupling, seed) if is_flawed else coupling


def start_pipeline(scenario: Scenario, config: Config, stack: ExitStack) -> Coupling:
    """A pipeline with no history: a new one, or the daemon at `link.address` after a reset."""
    if scenario.coupling == "in_process":
        return InProcess(Pipeline(config, solver=solve_at_once))
    link, paced = scenario.link, scenario.coupling == "realtime"
    client, _ = connect(link, config, stack, link.deadline_s if paced else LOCKSTEP_DEADLINE_S)
    return Remote(client, link.pace if paced else None)


def connect(
    link: Link, config: Config, stack: ExitStack, deadline_s: float = LOCKSTEP_DEADLINE_S
) -> tuple[Client, LocalDaemon | None]:
    """A client of the daemon at `link.address`, or of a new one that ends with `stack`."""
    address, daemon = link.address, None
    if address is None:
        # The checkpoint and the recordings in the `daemon` section belong to the real turbine.
        daemon = stack.enter_context(local_daemon(config.model_copy(update={"daemon": Daemon()})))
        address = daemon.control
    keys: dict[str, Any] = {"server_key": link.server_key, "client_key": link.client_key}
    client = stack.enter_context(Client(address, deadline_s=deadline_s, **keys))
    if not client.reset(RESET_DEADLINE_S if daemon is None else LOCKSTEP_DEADLINE_S):
        if client.last_error:
            raise InputError(f"link.address: the daemon at {address} refuses: {client.last_error}")
        raise InputError(
            f"no daemon answers at {address}. Start `lidarff serve` there, and check "
            "link.address, link.server_key and link.client_key"
        )
    return client, daemon
