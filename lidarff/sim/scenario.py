"""A scenario: the plant, the wind and the seeds of a closed-loop comparison."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lidarff.config import Config, parse_config
from lidarff.config.base import Integer, Number, RelativePath, Section, as_list
from lidarff.config.document import key_of, read_document
from lidarff.config.load import LEVEL_KEYS, announced, with_keys_set
from lidarff.config.migration import VERSION, Document, Migration, is_version_1
from lidarff.config.sections.openfast import OpenFast
from lidarff.config.tables import files_named
from lidarff.config.validate import validate
from lidarff.errors import InputError
from lidarff.sim.lidar.faults import Fault
from lidarff.sim.plant.settings import Operation, PlantSettings
from lidarff.sim.score import Score
from lidarff.sim.wind.settings import WindSettings, distinct, with_site_defaults

MAX_PAIRS = 5000
MAX_WIND_RUN_M = 60_000
MAX_SPEEDS = 5_000_000
Case = Literal["feedback", "feedforward", "no_lidar", "perfect"]
Seed = Annotated[Integer, Field(ge=0, le=2**31 - 1)]
ChannelName = Annotated[str, Field(pattern=r"^([A-Za-z]+\.)?[A-Za-z]\w{0,30}$")]
Exponent = Annotated[Number, Field(ge=1, le=20)]

_log = logging.getLogger(__name__)


class Link(Section):
    """The way to the daemon. Without an address, each run starts its own."""

    address: str | None = None
    deadline_s: Number = Field(0.02, gt=0, le=1)
    pace: Number = Field(1.0, gt=0, le=1000)
    delay_s: Number = Field(0.0, ge=0, le=2)
    lost_share: Number = Field(0.0, ge=0, le=1)
    server_key: RelativePath | None = None
    client_key: RelativePath | None = None


class Scenario(Section):
    """Times of gusts and faults count from the end of `settle_s`, as the results do."""

    version: Literal[2]
    title: str = Field("", max_length=200)
    config: RelativePath | None = None
    plant: PlantSettings = PlantSettings()
    operation: Operation = Operation()
    openfast: OpenFast | None = None
    wind: WindSettings
    seeds: Annotated[
        tuple[Seed, ...],
        Field(min_length=1, max_length=1000),
        BeforeValidator(as_list),
        AfterValidator(distinct),
    ]
    duration_s: Number = Field(600.0, ge=5, le=3600)
    settle_s: Number = Field(120.0, ge=0, le=1200)
    channels: dict[ChannelName, Exponent | None] = Field(default_factory=dict, max_length=200)
    perfect_preview: bool = False
    no_lidar: bool | None = None  # by default, wherever the predictive law runs
    coupling: Literal["in_process", "lockstep", "realtime"] = "in_process"
    link: Link = Link()
    faults: tuple[Fault, ...] = Field((), max_length=100)
    score: Score | None = None

    @property
    def total_s(self) -> float:
        return self.settle_s + self.duration_s

    @property
    def has_event(self) -> bool:
        """Whether a run is made for one gust, front, start or stop."""
        return bool(self.wind.event or self.wind.front or self.operation.events)

    @property
    def cases(self) -> tuple[Case, ...]:
        asked: dict[Case, object] = {"no_lidar": self.no_lidar, "perfect": self.perfect_preview}
        return "feedback", "feedforward", *(case for case in asked if asked[case])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.plant.model is None and self.openfast is None:
            raise ValueError(
                "plant.model is missing; give iea15, nrel5, nrel5_rosco, v52 or a file"
            )
        if (pairs := len(self.seeds) * len(self.wind.speeds_m_s)) > MAX_PAIRS:
            raise ValueError(f"seeds times wind.speeds_m_s is {pairs}; allowed: {MAX_PAIRS}")
        if (longest := MAX_WIND_RUN_M / max(self.wind.speeds_m_s)) < self.total_s:
            raise ValueError(
                f"settle_s and duration_s add up to {self.total_s:g}; allowed at this wind speed: "
                f"{longest:.0f}. Use more seeds"
            )
        self.wind.check_fits(self.duration_s)
        if self.link.address and self.coupling == "in_process":
            raise ValueError("link.address needs coupling: lockstep or realtime")
        if self.openfast and (self.link.delay_s or self.link.lost_share):
            raise ValueError("link.delay_s and link.lost_share apply only to the built-in plant")
        times = {f"faults[{index}].start_s": each.start_s for index, each in enumerate(self.faults)}
        times |= {f"operation.{key}": at_s for key, at_s in self.operation.events.items()}
        for key, at_s in times.items():
            if at_s >= self.duration_s:
                raise ValueError(
                    f"{key} is {at_s:g}; allowed: below duration_s, {self.duration_s:g}"
                )
        return self


CONFIG_SECTIONS = frozenset(Config.model_fields) - {"version"}


def load_scenario(path: Path, overrides: Iterable[str] = ()) -> tuple[Scenario, Config]:
    """Read and validate a scenario and its configuration, each of any version.

    Sections of a configuration may stand in the scenario, where their keys replace those of the
    file `config`. Each of `overrides` goes to whichever of the two owns its first key.
    """
    overrides = list(overrides)
    for_config = [each for each in overrides if key_of(each).partition(".")[0] in CONFIG_SECTIONS]
    document = read_document(path, [each for each in overrides if each not in for_config])
    scenario, config = parse_scenario(document, path, for_config)
    return scenario, announced(config, _source(path, scenario.config))


def parse_scenario(
    document: Document, path: Path, for_config: Sequence[str] = ()
) -> tuple[Scenario, Config]:
    """The scenario that the file `path` holds as `document`. `for_config` are overrides."""
    is_old = is_version_1(document, path)
    given, sections = split_sections(with_case_renamed(document), path)
    migration = Migration()
    given = migration.scenario(given) if is_old else given
    file = validate(Scenario, given, str(path), path.parent).config
    folder = (file or path).parent
    merged = configuration_document(path, file, sections, is_old)
    config = parse_config(with_keys_set(merged, for_config), _source(path, file), folder)

    sets_level = any(key_of(each) in LEVEL_KEYS for each in for_config)
    if is_old and not sets_level:
        given["wind"] = with_old_level(given["wind"], config, migration)
    given["wind"] = with_site_defaults(given["wind"], config)
    given["no_lidar"] = config.law == "predictive" and given.get("no_lidar", True)
    scenario = validate(Scenario, given, str(path), path.parent)
    for problem in _mismatches(scenario, config):
        raise InputError(f"{path}: {problem}")
    if sets_level and not scenario.wind.follows(config.turbulence):
        _log.warning("%s: `wind` gives its own turbulence, which the site's does not change", path)
    elif migration.notes and config.turbulence.iec_class:
        _log.warning("%s is of version 1, so its wind does not follow turbulence.iec_class", path)
    return scenario, config


def with_case_renamed(document: Document) -> Document:
    """Stored scenarios call `no_lidar` `relief_alone`. Of the two, the later one counts."""
    return {"no_lidar" if key == "relief_alone" else key: each for key, each in document.items()}


def split_sections(document: Document, path: Path) -> tuple[Document, Document]:
    """A scenario's own keys, and the sections of a configuration that stand in it."""
    given = {key: value for key, value in document.items() if value is not None}
    sections = {key: given.pop(key) for key in list(given) if key in CONFIG_SECTIONS}
    if sections and set(given) <= {"version"}:
        raise InputError(f"{path}: this is a configuration; a scenario adds plant, wind and seeds")
    return given, sections


def configuration_document(
    path: Path, file: Path | None, sections: Document, is_old: bool
) -> Document:
    """The configuration in `file`, under the `sections` of the scenario in `path`.

    If both are of version 1, so is the result. Otherwise the older one is migrated on its own.
    """
    if file is None and "lidar" not in sections:
        raise InputError(f"{path}: config is missing; give the path of a configuration")
    document = read_document(file) if file else {"version": 1 if is_old else VERSION}
    if is_old and not is_version_1(document, file):
        sections = Migration().sections(sections, path.parent)
    elif not is_old and is_version_1(document, file):
        document = Migration().configuration(document, (file or path).parent)
    for name, keys in sections.items():
        base = document.get(name)
        if isinstance(keys, dict):
            keys = keys | {k: str(_beside(path, v)) for k, v in files_named(keys).items()}
        if isinstance(keys, dict) and isinstance(base, dict):
            if keys.get("iec_class") and not is_old:  # it replaces the file's measured level
                base = {key: value for key, value in base.items() if key != "intensity"}
            keys = base | keys
        document[name] = keys
    return document


def with_old_level(wind: Document, config: Config, migration: Migration) -> Document:
    """The `wind` section of a scenario of version 1, with the turbulence that it had."""
    of_site = with_site_defaults(wind, config).get("reference_intensity")
    return wind if of_site is None else migration.turbulence_level(wind, of_site)


def _source(path: Path, file: Path | None) -> str:
    return f"{path} with {file.name}" if file else str(path)


def _beside(path: Path, name: str) -> Path:
    return path.parent.absolute() / Path(name).expanduser()


def _mismatches(scenario: Scenario, config: Config) -> Iterable[str]:
    lidar, diameter_m = config.lidar, config.turbine.rotor_diameter_m
    if scenario.plant.model is not None and scenario.openfast is None:
        turbine = scenario.plant.turbine()
        if abs(diameter_m / (2 * turbine.radius_m) - 1) > 0.1:
            yield (
                f"plant.model is the {turbine.title}, with a rotor of {2 * turbine.radius_m:g} "
                f"m, but the configuration's turbine.rotor_diameter_m is {diameter_m:g}"
            )
    if (speeds := scenario.total_s / lidar.beam_time_s * len(lidar.gates_m)) > MAX_SPEEDS:
        yield f"the lidar measures {speeds:.0f} speeds a run; allowed: {MAX_SPEEDS}"
    for index, fault in enumerate(scenario.faults):
        if max(fault.beams or [0]) >= len(lidar.beams):
            yield (
                f"faults[{index}].beams is {list(fault.beams or [])}; "
                f"allowed: 0 to {len(lidar.beams) - 1}"
            )
