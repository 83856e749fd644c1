"""The simulated lidar's place in the loop: between the wrapper and the daemon.

Each step of the wrapper is passed on with the samples that are due, and the daemon's reply is
passed back as it is. OpenFAST waits meanwhile, so a run does not depend on the machine's load.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import msgpack
import zmq

from lidarff.config import Config
from lidarff.config.daemon import Daemon
from lidarff.daemon.launch import LocalDaemon, local_daemon
from lidarff.errors import InputError
from lidarff.protocol import wire
from lidarff.protocol.client import Client
from lidarff.sim.couplings import LOCKSTEP_DEADLINE_S
from lidarff.sim.lidar.faults import Sample
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.scenario import Scenario

POLL_MS = 50
# A step does not hold the rotor's azimuth, so blades block the beams as if at this tip speed.
TIP_SPEED_M_S = 80.0


class Relay:
    """During a `daemon_restart` fault, `daemon` is killed and every step is refused."""

    def __init__(
        self,
        socket: zmq.Socket[bytes],
        client: Client,
        daemon: LocalDaemon | None,
        scenario: Scenario,
        samples: Callable[[float, float], list[Sample]],
    ) -> None:
        self._socket, self._client, self._daemon, self._samples = socket, client, daemon, samples
        self._outages = [
            (scenario.settle_s + fault.start_s, fault.duration_s)
            for fault in scenario.faults
            if fault.type == "daemon_restart"
        ]
        self._is_down = False
        self.address = socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def serve(self) -> None:
        """Answer one step, if one comes soon."""
        if self._socket.poll(POLL_MS):
            peer, frame = self._socket.recv_multipart()
            step = wire.unpack(frame, wire.MAX_REQUEST_BYTES)
            reply = {**self._answer(step), "seq": wire.sequence_number(step)}
            self._socket.send_multipart([peer, msgpack.packb(reply)])

    def _answer(self, step: wire.Message) -> wire.Message:
        t, _, enabled, pitch, velocity = wire.parse_step(step)
        samples = self._samples(t, velocity or 0.0)
        self._set_down(any(0 <= t - start_s < length_s for start_s, length_s in self._outages))
        if self._is_down:
            return {"v": wire.VERSION, "type": "error", "message": "the daemon is gone"}
        reply = self._client.step(
            t, samples=samples, enabled=enabled, pitch_feedback=pitch, nacelle_velocity=velocity
        )
        if not reply.on_time:
            raise RuntimeError(f"the daemon gave no command at {t:g} s")
        return reply.message

    def _set_down(self, is_down: bool) -> None:
        if self._daemon is not None and is_down != self._is_down:
            (self._daemon.kill if is_down else self._daemon.start)()
        if self._is_down and not is_down:
            _reset(self._client)
        self._is_down = is_down


@contextmanager
def relay_for(scenario: Scenario, config: Config, feed: Feed) -> Iterator[Relay]:
    """A relay on a free loopback port, to a new daemon or the one at `link.address`."""
    link, rotor_rad_s = scenario.link, TIP_SPEED_M_S / config.turbine.radius_m
    with ExitStack() as stack:
        address, daemon = link.address, None
        if address is None:
            # The user's checkpoint and recordings belong to the real turbine.
            plain = config.model_copy(update={"daemon": Daemon()})
            daemon = stack.enter_context(local_daemon(plain))
            address = daemon.control
        client = Client(
            address,
            deadline_s=LOCKSTEP_DEADLINE_S,
            server_key=link.server_key,
            client_key=link.client_key,
        )
        _reset(stack.enter_context(client))
        socket: zmq.Socket[bytes] = stack.enter_context(zmq.Context.instance().socket(zmq.ROUTER))
        socket.linger = 0
        socket.bind("tcp://127.0.0.1:*")
        yield Relay(
            socket, client, daemon, scenario, lambda t, sway: feed.due(t, rotor_rad_s * t, sway)
        )


def _reset(client: Client) -> None:
    if not client.reset(LOCKSTEP_DEADLINE_S):
        raise InputError(
            "no daemon answers. Start `lidarff serve`, and check link.address and the link's keys"
        )
