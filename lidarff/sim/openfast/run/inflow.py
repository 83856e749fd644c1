"""The wind of one OpenFAST run: the files that InflowWind reads, and what the lidar samples."""

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from lidarff.config import Config
from lidarff.config.sections.turbulence import IEC_LENGTH_RATIO
from lidarff.errors import InputError
from lidarff.io.programs import find_program
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.deck.wind import BLADED, TURBSIM, UNIFORM, deck_wind
from lidarff.sim.scenario import Scenario
from lidarff.sim.stimulus import BEYOND_END_S
from lidarff.sim.wind import sources
from lidarff.sim.wind.fields import Wind, WindField
from lidarff.sim.wind.files.bladed import summary_of, uses_summary
from lidarff.sim.wind.files.bts import as_bts
from lidarff.sim.wind.files.description import FileDescription
from lidarff.sim.wind.files.grid import GridWind
from lidarff.sim.wind.files.reading import (
    FileWind,
    around_rotor,
    format_of,
    parts_of,
    read_made_bts,
    read_wind_file,
)
from lidarff.sim.wind.files.uniform import UniformWind
from lidarff.sim.wind.placed import PlacedWind, rotation
from lidarff.sim.wind.sources import SeenWind, Site
from lidarff.sim.wind.turbsim import TurbSimInput, check_size, make_bts, own_input

STEM = "lidarff_wind"
GRID_OVER_ROTOR = 1.15  # room for the blades and the tower to bend
GROUND_CLEARANCE_M = 0.1
SHORTEST_BOX_S = 60.0
EVENT_STEP_S = 0.1
EVENT_ROWS = 41


@dataclass(frozen=True)
class RunWind(SeenWind):
    """`files` go beside InflowWind's input, and `values` into it. They hold `wind`.

    The origin is the rotor centre at rest, and x lies along the nacelle at its first yaw.
    """

    files: dict[str, bytes]
    values: dict[str, object]


@dataclass(frozen=True)
class _WindFiles:
    """Where the files cannot show the lidar their event, `background` is the wind without it."""

    files: dict[str, bytes]
    values: dict[str, object]
    wind: FileWind
    background: GridWind | None = None


def inflow_for(
    scenario: Scenario, config: Config, deck: Deck, wind_m_s: float, seed: int, trial: bool = False
) -> RunWind:
    """The wind of a run. For a `trial`, steady wind stands in for one that TurbSim would make."""
    settings, site = scenario.wind, Site(deck.radius_m, deck.hub_m)
    yaw_rad, upflow_rad = settings.angles_rad(config)
    if settings.file is None:
        made = _generated(scenario, config, deck, wind_m_s, seed, trial)
    else:
        path = settings.file_for(wind_m_s, seed)
        description = sources.description_of(settings, site, wind_m_s)
        if settings.file == "deck":
            path, description, *angles = deck_wind(deck.modules["InflowWind"], description)
            yaw_rad, upflow_rad = yaw_rad + angles[0], upflow_rad + angles[1]
        made = _from_file(path, description)
        sources.check_fits(made.wind, scenario, site, wind_m_s, path)
    turned = {"PropagationDir": 0.0 - math.degrees(yaw_rad), "VFlowAng": math.degrees(upflow_rad)}
    approach = sources.approach_of(scenario, config, wind_m_s, seed)
    place = partial(around_rotor, hub_m=site.hub_m, yaw_rad=yaw_rad, upflow_rad=upflow_rad)
    upstream = place(made.background or made.wind, approach=approach)
    if made.background is not None:  # added afresh, the event keeps its shape and its own speed
        event = sources.with_event(upstream.wind, scenario, site, wind_m_s)
        upstream = replace(upstream, wind=event)
    return RunWind(
        wind=_facing(place(made.wind), deck),
        upstream=_facing(upstream, deck),
        evolves=approach.evolution is not None and made.wind.is_turbulent,
        files=made.files,
        values=made.values | turned,
    )


def first_yaw_rad(deck: Deck) -> float:
    return math.radians(deck.modules["ElastoDyn"].number("NacYaw"))


def _facing(wind: Wind, deck: Deck) -> Wind:
    """`wind` as a rotor sees it that has been yawed about the tower's axis."""
    if not (yaw_rad := first_yaw_rad(deck)):
        return wind
    hub_i = np.array([deck.hub_m[0], 0.0, 0.0])
    x, y, z = hub_i - rotation(0.0, 0.0, -yaw_rad) @ hub_i
    return PlacedWind(wind, (x, y, z), -yaw_rad)


def _from_file(path: Path, description: FileDescription) -> _WindFiles:
    """The user's own bytes where InflowWind reads them as they are, and else a TurbSim file."""
    wind, kind = read_wind_file(path, description), format_of(path, description.box is not None)
    if isinstance(wind, UniformWind):
        sizes = {"RefHt_Uni": wind.height_m, "RefLength": wind.length_m}
        values = {"WindType": UNIFORM, "FileName_Uni": f"{STEM}.hh", **sizes}
        return _WindFiles({f"{STEM}.hh": wind.text().encode()}, values, wind)
    if kind == "turbsim":
        return _as_turbsim(path.read_bytes())
    if kind == "bladed" and uses_summary(path, description):
        suffixes = {path: ".wnd", summary_of(path): ".sum"}
        parts = parts_of(path, is_box=False)
        files = {STEM + suffixes.get(part, ".twr"): part.read_bytes() for part in parts}
        values = {"WindType": BLADED, "FileNameRoot": STEM, "TowerFile": f"{STEM}.twr" in files}
        return _WindFiles(files, values, wind)
    return _as_turbsim(_on_grid_of(wind, wind, len(wind.box.uvw)))


def _as_turbsim(raw: bytes) -> _WindFiles:
    values = {"WindType": TURBSIM, "FileName_BTS": f"{STEM}.bts"}
    return _WindFiles({f"{STEM}.bts": raw}, values, read_made_bts(raw))


def _generated(
    scenario: Scenario, config: Config, deck: Deck, wind_m_s: float, seed: int, trial: bool
) -> _WindFiles:
    settings, site = scenario.wind, Site(deck.radius_m, deck.hub_m)
    assert scenario.openfast is not None
    if settings.turbsim_input is not None:
        wanted = own_input(
            settings.turbsim_input, settings.generator_seed(wind_m_s, seed), wind_m_s
        )
    elif settings.sigma_m_s(wind_m_s) > 0:
        wanted = _kaimal_input(scenario, config, deck, wind_m_s, seed)
    else:
        wanted = None
    if wanted is None or trial:
        made = _as_turbsim(_without_turbulence(scenario, config, deck, wind_m_s, trial))
        if settings.front is None:
            return made
        steady = _without_turbulence(scenario, config, deck, wind_m_s, steady=True)
        return replace(made, background=read_made_bts(steady))
    if settings.turbsim_input is None:
        raw = make_bts(find_program("turbsim", scenario.openfast.turbsim_program), wanted)
    else:
        raw = sources.own_turbsim_wind(scenario, site, wind_m_s, seed)
    box = read_made_bts(raw)
    if settings.eddy_lead_s_per_m:  # a file counts its planes upwind
        box = replace(box, box=box.box.leaning(-settings.eddy_lead_s_per_m * box.travel_m_s))
        raw = _on_grid_of(box, box, len(box.box.uvw))
    if not _has_event(scenario):
        return _as_turbsim(raw)
    step_s = box.box.spacing_m[0] / box.travel_m_s
    planes = math.ceil(_event_length_s(scenario, site, wind_m_s) / step_s)
    raw = _on_grid_of(box, _with_event(box, scenario, site, wind_m_s), planes)
    return replace(_as_turbsim(raw), background=box)


def _has_event(scenario: Scenario) -> bool:
    return scenario.wind.event is not None or scenario.wind.front is not None


def _with_event(wind: Wind, scenario: Scenario, site: Site, wind_m_s: float) -> Wind:
    """What a file holds at the tower's axis. It travels at one speed, which a front does not.

    So a front is taken where the rotor meets it, and is then true in the rotor's plane.
    """
    wind, x_m = sources.with_event(wind, scenario, site, wind_m_s), site.hub_m[0]
    if scenario.wind.front is None:
        return wind
    travel_m_s = scenario.wind.travel_m_s or wind_m_s
    return PlacedWind(wind, (x_m, 0.0, 0.0), offset_s=x_m / travel_m_s)


def _on_grid_of(grid: GridWind, wind: Wind, planes: int) -> bytes:
    (dx, _, _), (_, ny, nz, _) = grid.box.spacing_m, grid.box.uvw.shape
    t = np.arange(planes) * dx / grid.travel_m_s
    y = np.linspace(-grid.half_width_m, grid.half_width_m, ny)
    z = np.linspace(*grid.heights_m, nz) - grid.height_m
    return as_bts(wind, grid.travel_m_s, grid.height_m, t, y, z)


def _without_turbulence(
    scenario: Scenario, config: Config, deck: Deck, wind_m_s: float, steady: bool
) -> bytes:
    """Such wind is linear across the rotor, so two columns hold it, however far apart."""
    settings, site = scenario.wind, Site(deck.radius_m, deck.hub_m)
    height_m, half_m = site.hub_m[1], _half_width_m(scenario, config, deck)
    calm: Wind = WindField(wind_m_s, shear_exponent=settings.shear_exponent, hub_height_m=height_m)
    if steady or not _has_event(scenario):
        wind, length_s = calm, 1.0
    else:
        wind = _with_event(calm, scenario, site, wind_m_s)
        length_s = _event_length_s(scenario, site, wind_m_s)
    t = np.arange(0, length_s, EVENT_STEP_S)
    spacing_m = (height_m - GROUND_CLEARANCE_M) / (EVENT_ROWS // 2)
    z = spacing_m * np.arange(-(EVENT_ROWS // 2), math.ceil(2 * half_m / spacing_m) + 1)
    y = np.array([-3 * half_m, 3 * half_m])
    return as_bts(wind, settings.travel_m_s or wind_m_s, height_m, t, y, z)


def _event_length_s(scenario: Scenario, site: Site, wind_m_s: float) -> float:
    """The file is periodic, so it must not start again while the lidar can still see that far."""
    ahead_s = 10 * site.radius_m / (scenario.wind.travel_m_s or wind_m_s)
    return scenario.total_s + BEYOND_END_S + ahead_s


def _half_width_m(scenario: Scenario, config: Config, deck: Deck) -> float:
    """Room for the rotor, however it is turned against the wind, and for every focus."""
    yaw_rad, upflow_rad = scenario.wind.angles_rad(config)
    yaw_rad -= first_yaw_rad(deck)
    aside_m = abs(deck.hub_m[0]) * math.sin(max(abs(yaw_rad), abs(upflow_rad)))
    rotor_m = round(2 * (GRID_OVER_ROTOR * deck.radius_m + abs(aside_m)))
    return max(rotor_m, math.ceil(2 * sources.lidar_reach_m(config, yaw_rad, upflow_rad))) / 2


def _kaimal_input(
    scenario: Scenario, config: Config, deck: Deck, wind_m_s: float, seed: int
) -> TurbSimInput:
    """A periodic box as long as the run, which holds the rotor, the tower and every focus."""
    spec, settings = scenario.openfast, scenario.wind
    assert spec is not None
    _check_turbulence(scenario, deck)
    length_s = max(scenario.total_s, SHORTEST_BOX_S)
    check_size(spec.grid_points**2, length_s / spec.wind_step_s, "openfast.grid_points")
    width_m, hub_m = 2 * _half_width_m(scenario, config, deck), round(deck.hub_m[1], 2)
    half_m = min(width_m / 2, hub_m - GROUND_CLEARANCE_M)
    bottom_m = hub_m - half_m
    # TurbSim spaces the tower's points like the grid's. Where none fits, the grid must reach down.
    if deck.tower_base_m < bottom_m < 1.1 * 2 * half_m / (spec.grid_points - 1):
        bottom_m = GROUND_CLEARANCE_M
    return TurbSimInput(
        {
            "RandSeed1": settings.generator_seed(wind_m_s, seed),
            **dict.fromkeys(("NumGrid_Z", "NumGrid_Y"), spec.grid_points),
            "TimeStep": spec.wind_step_s,
            "AnalysisTime": length_s,
            **dict.fromkeys(("HubHt", "RefHt"), hub_m),
            "GridHeight": round(hub_m + half_m - bottom_m, 2),
            "GridWidth": width_m,
            "IECturbc": round(100 * settings.sigma_m_s(wind_m_s) / wind_m_s, 3),
            "URef": wind_m_s,
            "PLExp": settings.shear_exponent,
        }
    )


def _check_turbulence(scenario: Scenario, deck: Deck) -> None:
    if (given := scenario.wind.turbulence) is None:
        return
    standard_m = IEC_LENGTH_RATIO["kaimal"] * 0.7 * min(deck.hub_m[1], 60.0)
    is_standard = math.isclose(given.length_scale_m, standard_m, rel_tol=0.02)
    if given.model != "kaimal" or not is_standard:
        raise InputError(
            "wind.turbulence does not apply with OpenFAST as the plant, unless it is the Kaimal "
            "model of IEC 61400-1. Give other wind as wind.file or wind.turbsim_input"
        )
