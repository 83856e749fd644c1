"""Plays samples to a daemon, as a lidar would."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import msgpack
import zmq

from lidarff.config.daemon import Daemon
from lidarff.errors import InputError
from lidarff.protocol import wire
from lidarff.protocol.sockets import Socket, connect

RATE_SHARE = 0.5  # of the daemon's limit
MAX_LAG_S = 1.0  # after a stall, no more than this is caught up


def feed(
    samples: Iterable[Sequence[Any]],
    settings: Daemon,
    *,
    speed: float = 1.0,
    stamp_now: bool = False,
    timeout_s: float = 5.0,
    server_key: Path | None = None,
    client_key: Path | None = None,
) -> int:
    """Send each (t, beam, los, valid, width) when it is due, and return how many were sent.

    With `stamp_now`, the stamps are shifted so that the first is the present Unix time.
    """
    timeout_ms = int(min(timeout_s, 3600.0) * 1000)
    options: dict[int, int] = {
        zmq.XPUB_NODROP: 1,  # wait for a slow daemon, rather than lose samples
        zmq.IMMEDIATE: 1,
        zmq.SNDTIMEO: timeout_ms,
        zmq.LINGER: timeout_ms,
    }
    context: zmq.Context[Socket] = zmq.Context()
    with (
        context,
        connect(context, zmq.XPUB, settings.samples, server_key, client_key, options) as socket,
    ):
        pace, count, shift_s = None, 0, 0.0
        for t, *rest in samples:
            if pace is None:
                _await_daemon(socket, settings.samples, timeout_ms)
                pace = _Pace(t, speed, RATE_SHARE * settings.max_sample_rate_hz)
                shift_s = time.time() - t if stamp_now else 0.0
            pace.wait_for(t)
            if socket.poll(0) and socket.recv() == b"\0":  # the daemon has gone
                _await_daemon(socket, settings.samples, timeout_ms)
            try:
                socket.send(msgpack.packb(wire.sample_message(t + shift_s, *rest)))
            except zmq.Again:
                socket.close(0)
                raise InputError(f"{settings.samples} stopped taking samples") from None
            count += 1
    return count


def _await_daemon(socket: Socket, address: str, timeout_ms: int) -> None:
    """Wait for the daemon's subscription. Anything sent before it would be lost."""
    while socket.poll(timeout_ms):
        if socket.recv().startswith(b"\1"):
            return
    socket.close(0)
    raise InputError(
        f"no daemon takes samples at {address}. Start `lidarff serve` with this configuration; "
        "with CURVE, check that the key is allowed"
    )


class _Pace:
    def __init__(self, first_t: float, speed: float, max_rate_hz: float) -> None:
        self._first_t, self._speed, self._gap_s = first_t, speed, 1 / max_rate_hz
        self._start = self._earliest = time.monotonic()

    def wait_for(self, t: float) -> None:
        now = time.monotonic()
        self._earliest = max(self._earliest, now - MAX_LAG_S) + self._gap_s
        due = max(self._start + (t - self._first_t) / self._speed, self._earliest)
        if due > now:
            time.sleep(min(due - now, 1e9))
