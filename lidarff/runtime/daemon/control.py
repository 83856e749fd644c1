"""The control socket: each request with the connection that it came on."""

from contextlib import suppress
from dataclasses import dataclass

import zmq
from zmq.utils.monitor import parse_monitor_message

from lidarff.runtime.ownership import Peer
from lidarff.runtime.protocol.sockets import Socket

MAX_PARTS = 8
MAX_PEERS = 1024  # beyond this many, the closed ones are forgotten
_MORE, _POLLIN = int(zmq.SNDMORE), int(zmq.POLLIN)  # pyzmq is slow with its own enumerations
_send = zmq.backend.Socket.send  # and its wrapper of this doubles the time


@dataclass(slots=True)
class Request:
    """`route` is what the reply must repeat. `is_whole` is false if it came in several frames."""

    peer: Peer
    route: list[bytes]
    frame: bytes
    is_whole: bool


class Control:
    """A ROUTER names a message's sender, but does not say when a sender has gone.

    Its `monitor` does, by the connection's file descriptor, which each message carries too.
    """

    def __init__(self, socket: Socket, monitor: Socket) -> None:
        self._socket, self._monitor = socket, monitor
        self._peers: dict[bytes, Peer] = {}
        self._on_descriptor: dict[int, list[Peer]] = {}

    def receive(self) -> Request:
        sender, last = self._socket.recv(), self._socket.recv(copy=False)
        route, is_whole = [sender], True
        if last.more:  # a DEALER sends the request alone
            envelope, last, is_whole = self._enveloped(last)
            route += envelope
        peer = self._peers.get(sender)
        # ZeroMQ's own names start with a zero byte. One that a client chose can connect again.
        if peer is None or (not peer.is_open and sender[0]):
            peer = self._meet(sender, last)
        return Request(peer, route, last.bytes, is_whole)

    def reply(self, request: Request, frame: bytes) -> None:
        for part in request.route:
            _send(self._socket, part, _MORE)
        _send(self._socket, frame)

    def follow_connections(self) -> None:
        while zmq.zmq_poll([(self._monitor, _POLLIN)], 0):
            event = parse_monitor_message(self._monitor.recv_multipart())
            for peer in self._on_descriptor.pop(event["value"], []):
                peer.is_open = False
            if event["event"] == zmq.EVENT_ACCEPTED:
                self._on_descriptor[event["value"]] = []

    def _enveloped(self, part: zmq.Frame) -> tuple[list[bytes], zmq.Frame, bool]:
        """A REQ socket's envelope, which ends with an empty frame; the last frame; `is_whole`."""
        parts: list[bytes] = []
        while part.more:
            if len(parts) < MAX_PARTS:
                parts.append(part.bytes)
            part = self._socket.recv(copy=False)
        envelope = parts[: parts.index(b"") + 1] if b"" in parts else []
        return envelope, part, len(parts) == len(envelope)

    def _meet(self, sender: bytes, frame: zmq.Frame) -> Peer:
        self.follow_connections()
        if len(self._peers) >= MAX_PEERS:
            self._peers = {name: peer for name, peer in self._peers.items() if peer.is_open}
        peer = self._peers.setdefault(sender, Peer())
        peer.is_open = False
        with suppress(KeyError, zmq.ZMQError):  # it has closed already
            self._on_descriptor[frame.get(zmq.SRCFD)].append(peer)
            peer.is_open = True
        return peer
