"""The simulated lidar's place in the loop: between the wrapper and the daemon.

Each step of the wrapper is passed on with the samples that are due, and the daemon's reply is
passed back as it is. OpenFAST waits meanwhile, so a run does not depend on the machine's load.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import msgpack
import zmq

from lidarff.config import Config
from lidarff.config.load import with_overrides
from lidarff.runtime.daemon.launch import LocalDaemon
from lidarff.runtime.protocol import wire
from lidarff.runtime.protocol.client import Client
from lidarff.signals import Sample
from lidarff.sim.couplings import LOCKSTEP_DEADLINE_S, connect
from lidarff.sim.lidar.delivery import Delivery
from lidarff.sim.lidar.mounted import NO_INDUCTION, MountedLidar
from lidarff.sim.lidar.outputs import OutputMotion
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.run.inflow import first_yaw_rad
from lidarff.sim.perfect import Yardstick, without_lidar
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.stimulus import rotor_times
from lidarff.sim.wind.disc import rews
from lidarff.sim.wind.fields import Wind
from lidarff.sim.wrong_signals import WrongSignals, is_out_of_range

POLL_MS = 50
PLANNED = "planned_pitch", "planned_speed"
# From a step's time and the turbine's signals to the reply.
Responder = Callable[[float, dict[str, Any]], wire.Message]


class Relay:
    def __init__(self, socket: zmq.Socket[bytes], respond: Responder) -> None:
        self._socket, self._respond = socket, respond
        self.address = socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self.plans: list[tuple[float, ...]] = []  # each step's time, planned pitch and speed

    def serve(self) -> None:
        """Answer one step, if one comes soon."""
        if self._socket.poll(POLL_MS):
            peer, frame = self._socket.recv_multipart()
            step = wire.unpack(frame, wire.MAX_REQUEST_BYTES)
            always = ("enabled", "pitch_feedback", "nacelle_velocity")
            signals = {key: step[key] for key in always if step.get(key) is not None}
            reply = self._respond(step["t"], signals | wire.parse_signals(step))
            self.plans.append((step["t"], *(reply.get(key, math.nan) for key in PLANNED)))
            reply = {**reply, "seq": wire.sequence_number(step)}
            self._socket.send_multipart([peer, msgpack.packb(reply)])


class ThroughDaemon:
    """During a `daemon_restart` fault, `daemon` is killed and every step is refused."""

    def __init__(
        self,
        client: Client,
        daemon: LocalDaemon | None,
        scenario: Scenario,
        samples: Callable[[float], list[Sample]],
    ) -> None:
        self._client, self._daemon, self._samples = client, daemon, samples
        self._outages = [
            (scenario.settle_s + fault.start_s, fault.duration_s)
            for fault in scenario.faults
            if fault.type == "daemon_restart"
        ]
        self._is_down = False
        self._wrong = WrongSignals(scenario.faults, scenario.settle_s)

    def respond(self, t: float, signals: dict[str, Any]) -> wire.Message:
        samples, signals = self._samples(t), self._wrong.told(t, signals)
        self._set_down(any(0 <= t - start_s < length_s for start_s, length_s in self._outages))
        if self._is_down:
            return _refusal("the daemon is gone")
        reply = self._client.step(t, samples=samples, **signals)
        if reply.on_time:
            return reply.message
        if is_out_of_range(signals):
            return _refusal(str(self._client.last_error))
        raise RuntimeError(f"the daemon gave no command at {t:g} s")

    def _set_down(self, is_down: bool) -> None:
        if self._daemon is not None and is_down != self._is_down:
            (self._daemon.kill if is_down else self._daemon.start)()
        if self._is_down and not is_down and not self._client.reset(LOCKSTEP_DEADLINE_S):
            raise RuntimeError("the daemon did not come back after its restart")
        self._is_down = is_down


def _refusal(reason: str) -> wire.Message:
    return {"v": wire.VERSION, "type": "error", "message": reason}


@contextmanager
def relay_for(
    scenario: Scenario, config: Config, case: Case, deck: Deck, wind: Wind, seed: int, outputs: Path
) -> Iterator[Relay]:
    """A relay on a free loopback port. `outputs` is the text file that OpenFAST will write."""
    with ExitStack() as stack:
        if case != "feedforward":
            times = rotor_times(scenario)
            true_m_s = rews(wind, deck.radius_m, times)
            respond = _in_process(without_lidar(config, case, times, true_m_s))
        else:
            delivery = Delivery(config.lidar, scenario.faults, scenario.settle_s, seed)
            lidar = MountedLidar(config.lidar, wind, scenario.plant.blockage, delivery, seed)
            above_top_m = deck.hub_m[1] - deck.modules["ElastoDyn"].number("TowerHt")
            motion = OutputMotion(outputs, (deck.hub_m[0], above_top_m), first_yaw_rad(deck))
            respond = _daemon(scenario, config, partial(lidar.due, motion=motion), stack)
        socket: zmq.Socket[bytes] = stack.enter_context(zmq.Context.instance().socket(zmq.ROUTER))
        socket.linger = 0
        socket.bind("tcp://127.0.0.1:*")
        yield Relay(socket, respond)


def _daemon(
    scenario: Scenario, config: Config, samples: Callable[[float], list[Sample]], stack: ExitStack
) -> Responder:
    """A new daemon, or the one at `link.address`."""
    client, daemon = connect(scenario.link, with_overrides(config, [NO_INDUCTION]), stack)
    return ThroughDaemon(client, daemon, scenario, samples).respond


def _in_process(law: Yardstick) -> Responder:
    def respond(t: float, signals: dict[str, Any]) -> wire.Message:
        command = law.command(t, **signals)
        return {"v": wire.VERSION, "type": "command", "epoch": 0, **asdict(command)}

    return respond
