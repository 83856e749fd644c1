"""The process image: the values that a PLC and the gateway exchange, and their registers.

PLC programs depend on every place and code here. New ones go at the end.
"""

import struct
from collections.abc import Mapping, Sequence
from typing import Any

from lidarff.runtime.protocol.state_numbers import IN_GATEWAY
from lidarff.signals import SIGNALS

KNOWN_BITS = {name: 1 << place for place, name in enumerate(SIGNALS)}
"""The bit of `known` which says that the PLC gives a signal."""

STATES = IN_GATEWAY
LIMITS = (
    None, "other", "starting", "fading_in", "disabled", "gain", "shadow", "toggle", "rated_wind",
    "availability", "lost_channels", "clock", "gate_order", "rotor_check", "late_preview",
    "short_preview", "uncertainty", *SIGNALS,
)  # fmt: skip

# Each value's type, by its name in IEC 61131-3.
REQUEST = {
    "counter": "UINT",
    "enabled": "BOOL",
    "known": "UINT",
    "time_ms": "UINT",
    "time_s": "UDINT",
    **dict.fromkeys(SIGNALS, "REAL"),
}
REPLY = {
    "echo": "UINT",
    "heartbeat": "UINT",
    "state": "UINT",
    "limited_by": "UINT",
    "pitch_ff": "REAL",
    "pitch_ff_rate": "REAL",
    "authority": "REAL",
    "preview": "REAL",
    "rews": "REAL",
    "missed": "UDINT",
    "dropped": "UDINT",
}
COUNTER_RANGE = 2**16

MARKER = 0x4C464631
"""Opens each Modbus request. It proves the layout, and the order of words and bytes."""

Values = dict[str, Any]

_FORMATS = {"BOOL": "H", "UINT": "H", "UDINT": "I", "REAL": "f"}


class RegisterBlock:
    """Named values in consecutive 16-bit registers, from the address `start`."""

    def __init__(self, start: int, types: Mapping[str, str], word_order: str) -> None:
        self.start = start
        self.address_of: dict[str, int] = {}
        self._order: list[int] = []
        for name, kind in types.items():
            first = len(self._order)
            places = range(first, first + struct.calcsize(">" + _FORMATS[kind]) // 2)
            self.address_of[name] = start + first
            self._order += reversed(places) if word_order == "low_first" else places
        self.count = len(self._order)
        self._values = struct.Struct(">" + "".join(_FORMATS[kind] for kind in types.values()))
        self._words = struct.Struct(f">{self.count}H")

    def encode(self, values: Values) -> list[int]:
        words = self._words.unpack(self._values.pack(*(values[name] for name in self.address_of)))
        return [words[place] for place in self._order]

    def decode(self, words: Sequence[int]) -> Values:
        raw = self._words.pack(*(words[place] for place in self._order))
        return dict(zip(self.address_of, self._values.unpack(raw), strict=True))


def register_blocks(word_order: str) -> tuple[RegisterBlock, RegisterBlock]:
    """The registers of the request and of the reply."""
    return (
        RegisterBlock(0, {"marker": "UDINT", **REQUEST}, word_order),
        RegisterBlock(100, REPLY, word_order),
    )
