"""Faults in mid-run. Those of the lidar are changes to the stream of samples."""

import math
import random
from collections import defaultdict, deque
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lidarff.config.base import Integer, Number, Section
from lidarff.signals import SIGNALS, Sample

# Each lidar fault's default size, in m/s or s, and the share of samples that it hits.
DEFAULTS = {
    "silence": (0.0, 1.0),
    "stuck": (0.0, 1.0),
    "spikes": (15.0, 0.1),
    "hard_target": (0.7, 1.0),
    "fog": (5.0, 0.9),
    "lost_beams": (0.0, 1.0),
    "garbage": (50.0, 0.3),
    "duplicates": (0.0, 1.0),
    "reordering": (0.6, 0.5),
    "late": (3.0, 1.0),
    "clock_step": (30.0, 1.0),
    "future_sample": (86400.0, 1.0),
    "unflagged_blades": (6.0, 1.0),
    "noise": (40.0, 1.0),
    "wrong_speed": (48.0, 1.0),
    "bias": (5.0, 1.0),
    "clock_drift": (0.01, 1.0),
    "reversed_gates": (0.0, 1.0),
    "other_air": (60.0, 1.0),
}
FIRST_BEAM_ONLY = ("hard_target", "lost_beams", "noise", "bias")
SIGNAL_CHANGES = ("factor", "offset", "frozen", "missing")


class Fault(Section):
    type: Literal[
        "silence",
        "stuck",
        "spikes",
        "hard_target",
        "fog",
        "lost_beams",
        "garbage",
        "duplicates",
        "reordering",
        "late",
        "clock_step",
        "future_sample",
        "unflagged_blades",
        "noise",
        "wrong_speed",
        "bias",
        "clock_drift",
        "reversed_gates",
        "other_air",
        "daemon_restart",
        "controller_restart",
        "wrong_signal",
    ]
    start_s: Number = Field(0.0, ge=0)
    duration_s: Number = Field(30.0, gt=0)
    always: bool = False  # from the first sample of the run to its last
    beams: tuple[Annotated[Integer, Field(ge=0)], ...] | None = Field(None, min_length=1)
    size: Number | None = Field(None, ge=-1e9, le=1e9)
    share: Number | None = Field(None, gt=0, le=1)
    # A `wrong_signal` is factor × value + offset, in the signal's SI unit.
    signal: str | None = None
    factor: Number = Field(1.0, ge=-1e9, le=1e9)
    offset: Number = Field(0.0, ge=-1e12, le=1e12)
    frozen: bool = False  # at its value when the fault begins
    missing: bool = False  # not reported at all

    @model_validator(mode="after")
    def _keys_fit_the_type(self) -> Self:
        given = self.model_dump(exclude_defaults=True)
        if self.type != "wrong_signal":
            for key in sorted(given.keys() & {"signal", *SIGNAL_CHANGES}):
                raise ValueError(f"{key} is a key of the type wrong_signal, not of {self.type}")
            return self
        if self.signal not in (allowed := ("enabled", *SIGNALS)):
            raise ValueError(f"signal is {self.signal or 'missing'}; allowed: {', '.join(allowed)}")
        for key in sorted(given.keys() & {"beams", "size", "share"}):
            raise ValueError(f"wrong_signal has no {key}; it has {', '.join(SIGNAL_CHANGES)}")
        if not self.model_fields_set.intersection(SIGNAL_CHANGES):
            raise ValueError(f"wrong_signal needs one of {', '.join(SIGNAL_CHANGES)}")
        return self

    def span_s(self, origin_s: float) -> tuple[float, float]:
        """When it begins and ends, on a clock that shows `origin_s` as the settling ends."""
        start_s = origin_s + self.start_s
        return (0.0, math.inf) if self.always else (start_s, start_s + self.duration_s)

    @property
    def is_restart(self) -> bool:
        return self.type.endswith("_restart")

    @property
    def of_lidar(self) -> bool:
        return self.type in DEFAULTS


class ActiveFault:
    """One lidar fault in one run. Its times count from `origin_s`."""

    def __init__(self, fault: Fault, origin_s: float, seed: str) -> None:
        size, share = DEFAULTS[fault.type]
        self._type = fault.type
        self._size = size if fault.size is None else fault.size
        self._share = fault.share or share
        self._beams = fault.beams or ((0,) if fault.type in FIRST_BEAM_ONLY else None)
        self._start_s, self._end_s = fault.span_s(origin_s)
        self._random = random.Random(seed)
        self._first: dict[int, Sample] = {}
        self._earlier: dict[int, deque[Sample]] = defaultdict(deque)

    def apply(self, now_s: float, sample: Sample) -> list[tuple[float, Sample]]:
        """What arrives in place of `sample`, which was measured at `now_s`, and how much later."""
        if self._type == "other_air":
            earlier = self._earlier[sample.beam]
            earlier.append(sample)
            while len(earlier) > 1 and earlier[1].t <= sample.t - abs(self._size):
                earlier.popleft()
        if not self._start_s <= now_s < self._end_s:
            return [(0.0, sample)]
        if self._beams is not None and sample.beam not in self._beams:
            return [(0.0, sample)]
        # A sample that a blade has spoilt holds garbage too.
        is_spoilt = self._type == "garbage" and not any(sample.valid or [True])
        if self._random.random() >= self._share and not is_spoilt:
            return [(0.0, sample)]
        return self._hit(now_s, sample)

    def _hit(self, now_s: float, sample: Sample) -> list[tuple[float, Sample]]:
        size, draw, valid = self._size, self._random, sample.valid or [True] * len(sample.los)
        match self._type:
            case "silence":
                return []
            case "duplicates":
                return [(0.0, sample), (0.0, sample)]
            case "reordering":
                return [(draw.uniform(0, abs(size)), sample)]
            case "late":
                return [(abs(size), sample)]
            case "stuck":
                sample = self._first.setdefault(sample.beam, sample)._replace(t=sample.t)
            case "spikes":
                spike = draw.choice((-size, size))
                sample = sample._replace(los=[speed + spike for speed in sample.los])
            case "hard_target" | "wrong_speed":
                sample = sample._replace(los=[draw.gauss(size, 0.05) for _ in sample.los])
            case "unflagged_blades" if not any(valid):
                returns = [draw.gauss(size, 0.1) for _ in sample.los]
                sample = sample._replace(los=returns, valid=[True] * len(returns))
            case "noise":
                sample = sample._replace(los=[draw.uniform(0, size) for _ in sample.los])
            case "bias":
                sample = sample._replace(los=[speed + size for speed in sample.los])
            case "reversed_gates":
                sample = sample._replace(los=sample.los[::-1], valid=valid[::-1])
            case "other_air":  # the wind of `size` seconds ago, once there is any
                earlier = self._earlier[sample.beam][0]
                is_old = earlier.t <= sample.t - abs(size)
                return [(0.0, earlier._replace(t=sample.t))] if is_old else []
            case "clock_drift":
                sample = sample._replace(t=sample.t + size * (now_s - self._start_s))
            case "fog":
                noisy = [draw.gauss(speed, size) for speed in sample.los]
                flags = [good and draw.random() < 0.2 for good in valid]
                sample = sample._replace(los=noisy, valid=flags)
            case "lost_beams":
                sample = sample._replace(valid=[False] * len(valid))
            case "garbage":
                junk = [draw.uniform(-size, size) for _ in sample.los]
                sample = sample._replace(los=junk, valid=[False] * len(junk))
            case "clock_step":
                sample = sample._replace(t=sample.t + size)
            case "future_sample":
                self._end_s = self._start_s
                sample = sample._replace(t=sample.t + size)
        return [(0.0, sample)]
