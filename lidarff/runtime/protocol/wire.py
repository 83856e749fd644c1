"""The wire format: one msgpack map in one frame. Nothing passes here unchecked."""

import math
from typing import Any

import msgpack

from lidarff.signals import SIGNALS, Sample, TurbineSignals

VERSION = 1
MAX_SAMPLE_BYTES = 16 * 1024
MAX_REQUEST_BYTES = 2 * 1024 * 1024
MAX_REPLY_BYTES = 4096
MAX_LIST_LENGTH = 50_000
MAX_KEYS = 64
MAX_DEPTH = 16
MAX_TIME_S = 1e11

_NUMBERS = (float, int)
_FLOAT, _NUMBER_OR_NIL = {float}, {*_NUMBERS, type(None)}
_RANGES = [(name, *known) for name, known in SIGNALS.items()]
_SAMPLE_KEYS = frozenset({"v", "type", "t", "beam", "los", "valid", "width"})
_STEP_KEYS = frozenset(
    {"v", "type", "seq", "t", "samples", "missed", "refused", *TurbineSignals._fields}
)

Message = dict[str, Any]


class Malformed(ValueError):
    """A message that breaks the format. Its text never quotes the message."""


def unpack(frame: bytes, limit_bytes: int) -> Message:
    """The map in `frame`, of this version."""
    size = len(frame)
    if size > limit_bytes:
        raise Malformed(f"a message may have at most {limit_bytes} bytes")
    # A list cannot have more items than the frame has bytes, whatever its header claims.
    longest = size if size < MAX_LIST_LENGTH else MAX_LIST_LENGTH
    try:
        message = msgpack.unpackb(frame, max_array_len=longest, max_map_len=MAX_KEYS)
    except (ValueError, TypeError, OverflowError):
        raise Malformed(
            f"expected one msgpack map in one frame, with at most {MAX_KEYS} text keys, "
            f"{MAX_LIST_LENGTH} items in a list and {MAX_DEPTH} levels"
        ) from None
    if type(message) is not dict:
        raise Malformed("expected a msgpack map")
    version = message.get("v")
    if version != VERSION or version is True:
        raise Malformed(f"v must be {VERSION}")
    return message


def sequence_number(message: Message) -> int:
    seq = message.get("seq", 0)
    if type(seq) is not int:
        raise Malformed("seq must be a whole number")
    return seq


def seq_of(request: bytes) -> int | None:
    try:
        return sequence_number(unpack(request, MAX_REQUEST_BYTES))
    except Malformed:
        return None


def is_step_or_reset(request: bytes) -> bool:
    try:
        return unpack(request, MAX_REQUEST_BYTES).get("type") in ("step", "reset")
    except Malformed:
        return False


def horizon(request: bytes) -> float:
    """The time up to which samples matter to `request`. All do to a reset, none to the rest."""
    try:
        message = unpack(request, MAX_REQUEST_BYTES)
        return math.inf if message.get("type") == "reset" else _time(message)
    except Malformed:
        return -math.inf


def parse_sample(message: object, beams: int, gates: int, stamp: float | None) -> Sample:
    """Check a sample against the lidar's shape. A `stamp` replaces the sample's own time.

    Speeds may be NaN or nil: such a gate is invalid, and the others still count.
    """
    if type(message) is not dict:
        raise Malformed("a sample must be a map")
    if message.get("type", "sample") != "sample" or message.get("v", VERSION) != VERSION:
        raise Malformed(f'a sample must have type "sample" and v {VERSION}')
    if not _SAMPLE_KEYS.issuperset(message):
        _check_depth([message[key] for key in message.keys() - _SAMPLE_KEYS])
    beam = message.get("beam")
    if type(beam) is not int or not 0 <= beam < beams:
        raise Malformed(f"beam must be a whole number from 0 to {beams - 1}")
    valid, width = message.get("valid"), message.get("width")
    if valid is not None and not (
        type(valid) is list and len(valid) == gates == valid.count(True) + valid.count(False)
    ):
        raise Malformed(f"valid must be a list of {gates} booleans, one per gate")
    return Sample(
        _time(message) if stamp is None else stamp,
        beam,
        _per_gate(message.get("los"), gates, "los"),
        valid,
        None if width is None else _per_gate(width, gates, "width"),
    )


def parse_step(message: Message) -> tuple[float, list[Any], TurbineSignals]:
    """A step's t, its unchecked samples, and the turbine's signals."""
    if not _STEP_KEYS.issuperset(message):
        _check_depth([message[key] for key in message.keys() - _STEP_KEYS])
    samples, enabled = message.get("samples"), message.get("enabled")
    if samples is not None and type(samples) is not list:
        raise Malformed("samples must be a list")
    if enabled not in (None, True, False):
        raise Malformed("enabled must be true or false")
    turbine = TurbineSignals(enabled is None or bool(enabled), *_signal_values(message))
    return _time(message), samples or [], turbine


def parse_signals(message: Message) -> dict[str, float]:
    """Those of SIGNALS that a step gives. Nil and NaN stand for a value that is not known."""
    values = zip(SIGNALS, _signal_values(message), strict=True)
    return {name: value for name, value in values if not math.isnan(value)}


def _signal_values(message: Message) -> list[float]:
    values = []
    for name, low, high, unit in _RANGES:
        value = message.get(name)
        if type(value) is float and low <= value <= high:
            values.append(value)
        elif value is None or (type(value) is float and math.isnan(value)):
            values.append(math.nan)
        elif type(value) is int and low <= value <= high:
            values.append(float(value))
        else:
            raise Malformed(f"{name} must be a number from {low:.3g} to {high:.3g} {unit}".strip())
    return values


def missed_steps(message: Message) -> int | None:
    """How many steps the client has had no good reply to, if it says."""
    missed = message.get("missed")
    return missed if type(missed) is int and missed >= 0 else None


def refused_requests(message: Message) -> int:
    """How many requests of a second controller a gateway has refused since its last step."""
    refused = message.get("refused")
    return refused if type(refused) is int and 0 <= refused < 2**32 else 0


def _time(message: Message) -> float:
    t: Any = message.get("t")
    if type(t) not in _NUMBERS or not -MAX_TIME_S <= t <= MAX_TIME_S:
        raise Malformed(f"t must be a number within ±{MAX_TIME_S:.3g} s")
    return float(t)


def _per_gate(values: object, gates: int, name: str) -> list[float]:
    if type(values) is list and len(values) == gates:
        if _FLOAT.issuperset(map(type, values)):
            return values
        if _NUMBER_OR_NIL.issuperset(map(type, values)):
            return [math.nan if value is None else float(value) for value in values]
    raise Malformed(f"{name} must be a list of {gates} numbers, one per gate")


def _check_depth(level: list[Any]) -> None:
    """Unknown keys are ignored, but their values may not nest without bound."""
    for _ in range(MAX_DEPTH):
        nested = [v.values() if type(v) is dict else v for v in level if type(v) in (dict, list)]
        if not nested:
            return
        level = [item for items in nested for item in items]
    raise Malformed(f"a message may have at most {MAX_DEPTH} levels")


def sample_message(t: float, beam: int, los: Any, valid: Any = None, width: Any = None) -> Message:
    """A sample as a message. The per-gate arguments may be any sequences, such as arrays."""
    message = {"v": VERSION, "type": "sample", "t": float(t), "beam": int(beam)}
    message["los"] = [float(speed) for speed in los]
    if valid is not None:
        message["valid"] = [bool(flag) for flag in valid]
    if width is not None:
        message["width"] = [float(value) for value in width]
    return message
