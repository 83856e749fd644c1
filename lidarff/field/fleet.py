"""A fleet file: several turbines, each with its configuration and logs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lidarff.config import load_config
from lidarff.config.base import RelativePath, Section, as_list
from lidarff.config.document import read_document
from lidarff.config.validate import validate
from lidarff.errors import InputError
from lidarff.field.analysis import FieldJob
from lidarff.field.sources import KINDS
from lidarff.field.statistics.means import Record


def _text(value: object) -> object:
    return str(value) if type(value) is int else value


Logs = Annotated[tuple[RelativePath, ...], BeforeValidator(as_list)]


class Member(Section):
    name: Annotated[str, BeforeValidator(_text)]
    config: RelativePath
    lidar: Logs = Field(min_length=1)
    turbine: Logs = ()
    sonic: Logs = ()
    set: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="after")
    def _names_a_folder(self) -> Self:
        plain = all(each.isalnum() or each in " _-" for each in self.name)
        if not (plain and self.name[:1].isalnum() and len(self.name) <= 60):
            raise ValueError(
                f"the name {self.name!r} becomes a folder; allowed: up to 60 letters, digits, "
                "spaces, _ and -, starting with a letter or digit"
            )
        return self


class Fleet(Section):
    version: Literal[1]
    turbines: tuple[Member, ...] = Field(min_length=1, max_length=1000)

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [member.name.casefold() for member in self.turbines]
        for member in self.turbines:
            if names.count(member.name.casefold()) > 1:
                raise ValueError(f"turbines: the name {member.name} is given twice")
        return self


def load_fleet(path: Path, overrides: Sequence[str]) -> dict[str, FieldJob]:
    """Each turbine's job by its name. `overrides` apply to every configuration, and come last."""
    jobs = {}
    for member in validate(Fleet, read_document(path), str(path), path.parent).turbines:
        try:
            config = load_config(member.config, [*member.set, *overrides])
            jobs[member.name] = FieldJob.of(config, {kind: getattr(member, kind) for kind in KINDS})
        except InputError as error:
            raise InputError(f"{path}: turbine {member.name}: {error}") from None
    return jobs


def fleet_table(summaries: Mapping[str, Record]) -> list[Record]:
    """One row for each turbine. That of a turbine which failed is empty."""
    records = []
    for name, summary in summaries.items():
        means = {record["quantity"]: record["mean"] for record in summary.get("inflow", ())}
        records.append(
            {"turbine": name}
            | {key: summary.get(key) for key in ("periods", "periods_used", "k_half_rad_m")}
            | {key: means.get(key) for key in ("availability", "wind_m_s", "yaw_misalignment_deg")}
        )
    return records
