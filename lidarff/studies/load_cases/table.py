"""The table of load cases, as users read and change it. cases.yaml explains the keys."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lidarff.config.base import Number, Section, as_list
from lidarff.config.document import parse_document
from lidarff.config.validate import validate
from lidarff.errors import InputError
from lidarff.sim.wind import iec
from lidarff.sim.wind.settings import Speed, distinct

STANDARD = Path(__file__).with_name("cases.yaml")
_SPEED = re.compile(r"(cut_in|rated|cut_out) *(?:([-+]) *(\d+(?:\.\d+)?))?")

Value = TypeVar("Value")
Swept = Annotated[
    tuple[Value, ...],
    Field(min_length=1, max_length=100),
    BeforeValidator(as_list),
    AfterValidator(distinct),
]
Time = Annotated[Number, Field(ge=0, le=3600)]


def _a_speed(speed: float | str) -> float | str:
    if isinstance(speed, str) and speed != "all" and not _SPEED.fullmatch(speed):
        raise ValueError("allowed: a number; cut_in, rated or cut_out, as in rated+2; or all")
    return speed


def _as_text(name: object) -> object:
    """YAML reads an unquoted 1.1 as a number."""
    return str(name) if isinstance(name, int | float) else name


class Rule(Section):
    """How the runs of a load case become design loads."""

    name: Annotated[str, Field(pattern=r"^\w[\w.-]{0,19}$"), BeforeValidator(_as_text)]
    title: str = Field("", max_length=100)
    statistic: Literal["max", "mean", "upper_half"]
    safety_factor: Number = Field(ge=0.1, le=10)
    blade_extrapolation: Number = Field(1.0, ge=1, le=10)


class Row(Rule):
    """A load case. A fault's keys are checked with the scenario that they go into."""

    wind: Literal["NTM", "ETM", "NWP", "EOG", "ECD", "EDC", "EWS"]
    speeds_m_s: Swept[
        Annotated[Number | str, Field(union_mode="left_to_right"), AfterValidator(_a_speed)]
    ]
    yaw_deg: Swept[Annotated[Number, Field(ge=-60, le=60)]] = (0.0,)
    azimuth_deg: Swept[Annotated[Number, Field(ge=0, lt=360)]] = (0.0,)
    sign: Swept[Literal[1, -1]] = (1,)
    shear_axis: Swept[Literal["vertical", "horizontal"]] = ("vertical",)
    gust_s: Swept[Time] = (5.0,)
    event: Literal["start", "stop", "grid_loss"] | None = None
    event_s: Swept[Time] = (5.0,)
    faults: tuple[dict[str, Any], ...] = Field((), max_length=100)
    settle_s: Number | None = Field(None, ge=0, le=1200)
    duration_s: Number | None = Field(None, ge=5, le=3600)
    fatigue: bool = False
    time_share: Number = Field(1.0, gt=0, le=1)
    per_year: tuple[Annotated[Number, Field(ge=0, le=1e6)], ...] | None = None

    @property
    def is_turbulent(self) -> bool:
        return self.wind in ("NTM", "ETM")

    @model_validator(mode="after")
    def _every_key_counts(self) -> Self:
        needs = {
            "sign": (self.wind in ("ECD", "EDC", "EWS"), "the wind ECD, EDC or EWS"),
            "shear_axis": (self.wind == "EWS", "the wind EWS"),
            "gust_s": (self.wind in iec.DURATION_S, "a gust as the wind"),
            "event_s": (bool(self.event or self.faults), "an event or faults"),
            "per_year": (self.fatigue, "fatigue: true"),
            "time_share": (self.fatigue and not self.per_year, "fatigue: true, and no per_year"),
        }
        for key, (is_met, need) in needs.items():
            if key in self.model_fields_set and not is_met:
                raise ValueError(f"{key} needs {need}")
        if self.fatigue and self.faults:
            raise ValueError("fatigue is weighted by the lidar's availability, and takes no faults")
        if self.fatigue and not (self.is_turbulent or self.per_year):
            raise ValueError("fatigue without turbulence needs per_year")
        if self.per_year and (
            "all" in self.speeds_m_s or len(self.per_year) != len(self.speeds_m_s)
        ):
            raise ValueError("per_year needs one number for each of speeds_m_s, without `all`")
        return self


class Table(Section):
    version: Literal[1]
    cut_in_m_s: Speed
    cut_out_m_s: Speed
    step_m_s: Number = Field(2.0, ge=0.25, le=30)
    cases: tuple[Row, ...] = Field(min_length=1, max_length=200)
    findings: Rule = Rule(name="2.2", statistic="upper_half", safety_factor=1.1)

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.cut_out_m_s <= self.cut_in_m_s:
            raise ValueError("cut_out_m_s must exceed cut_in_m_s")
        return self

    def speeds(self, given: float | str, rated_m_s: float) -> list[float]:
        """What one entry of a row's `speeds_m_s` stands for."""
        if not isinstance(given, str):
            return [given]
        if (found := _SPEED.fullmatch(given)) is None:
            steps = math.floor((self.cut_out_m_s - self.cut_in_m_s) / self.step_m_s + 1e-9)
            return [round(self.cut_out_m_s - n * self.step_m_s, 2) for n in range(steps, -1, -1)]
        named = {"cut_in": self.cut_in_m_s, "rated": rated_m_s, "cut_out": self.cut_out_m_s}
        return [round(named[found[1]] + (float(found[2] + found[3]) if found[2] else 0.0), 1)]

    def rows(self, only: Sequence[str]) -> list[Row]:
        """Those with these names, or else all. `3` stands for 3.1, 3.2 and so on."""
        for name in only:
            if not any(is_named(rule, [name]) for rule in (*self.cases, self.findings)):
                names = ", ".join(dict.fromkeys(row.name for row in self.cases))
                raise InputError(f"--only names {name!r:.40}; the table has {names}")
        return [row for row in self.cases if is_named(row, only)]


def is_named(rule: Rule, only: Sequence[str]) -> bool:
    return not only or any(f"{rule.name}.".startswith(f"{name}.") for name in only)


def parse_table(text: str, path: Path) -> Table:
    return validate(Table, parse_document(text, path), str(path))
