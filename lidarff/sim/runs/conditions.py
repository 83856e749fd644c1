"""What was simulated, as every report states it before its figures."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, Literal, Self

from lidarff.config import Config
from lidarff.sim.runs.metrics import life_shares
from lidarff.sim.runs.own_wind import HubWind, hub_wind, is_own
from lidarff.sim.scenario import Scenario
from lidarff.sim.wind.iec import normal_sigma
from lidarff.sim.wind.settings import WindSettings
from lidarff.sim.wind.sources import evolution_of

Purpose = Literal["lifetime", "extremes"]
HubWinds = Mapping[float, HubWind]  # by the scenario's wind speed
EVENT_NAMES = {"start_s": "a start", "stop_s": "a normal stop", "grid_loss_s": "a loss of grid"}


@dataclass(frozen=True)
class Conditions:
    """`mean_m_s` and `intensity` hold a value for each of `speeds_m_s`.

    `reference_intensity` is the I_ref of IEC 61400-1 that gives this wind: on average over the
    speeds, if the turbulence is set in another way, and 0 if the wind does not depend on one.
    `life_share` is the share of the site's time that the winds cover. Events cover none.
    """

    plant: str
    feedback: str
    law: str
    estimator: str
    wind_case: str
    wind_file: str | None
    purpose: Purpose
    speeds_m_s: list[float]
    mean_m_s: list[float]
    intensity: list[float]
    reference_intensity: float
    evolving: bool
    lidar_noise_m_s: float
    blockage: float
    faults: list[str]
    power_share: float
    seeds: list[int]
    duration_s: float
    weibull_scale_m_s: float
    weibull_shape: float
    life_share: float

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        config: Config,
        plant: str,
        speeds_m_s: Sequence[float] | None = None,
        hub_winds: HubWinds | None = None,
    ) -> Self:
        """`plant` is a `Simulator`'s name. `speeds_m_s` are the scenario's that gave results.

        A user's own wind is measured here, on the first seed, unless `hub_winds` has it already.
        """
        wind, speeds = scenario.wind, sorted(speeds_m_s or scenario.wind.speeds_m_s)
        if not is_own(scenario):
            evolves = evolution_of(scenario, config) is not None
            hub_winds = {u: HubWind(u, wind.sigma_m_s(u), False, evolves) for u in speeds}
        elif not hub_winds:
            hub_winds = {u: hub_wind(scenario, config, u, scenario.seeds[0]) for u in speeds}
        hub = [hub_winds[speed] for speed in speeds]
        purpose = purpose_of(scenario, hub_winds)
        covered = life_shares_of(wind, purpose)
        return cls(
            plant=plant,
            feedback=_feedback(scenario),
            law=config.law,
            estimator=config.estimator.type,
            wind_case=_wind_case(scenario, hub),
            wind_file=str(wind.file or wind.turbsim_input) if is_own(scenario) else None,
            purpose=purpose,
            speeds_m_s=speeds,
            mean_m_s=[round(each.mean_m_s, 2) for each in hub],
            intensity=[round(each.sigma_m_s / (each.mean_m_s or 1.0), 4) for each in hub],
            reference_intensity=_reference_intensity(wind, hub),
            evolving=all(each.evolves and each.sigma_m_s > 0 for each in hub),
            lidar_noise_m_s=config.lidar.noise_m_s,
            blockage=scenario.plant.blockage,
            faults=_faults(scenario),
            power_share=scenario.plant.power_share,
            seeds=list(scenario.seeds),
            duration_s=scenario.duration_s,
            weibull_scale_m_s=wind.weibull_scale_m_s,
            weibull_shape=wind.weibull_shape,
            life_share=sum(covered[speed] for speed in speeds),
        )

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def purpose_of(scenario: Scenario, hub_winds: HubWinds) -> Purpose:
    """Gusts, events, extreme turbulence, starts and stops are run for their extremes alone."""
    in_files = bool(hub_winds) and all(each.is_event for each in hub_winds.values())
    is_rare = scenario.has_event or scenario.wind.case == "ETM" or in_files
    return "extremes" if is_rare else "lifetime"


def life_shares_of(wind: WindSettings, purpose: Purpose) -> dict[float, float]:
    speeds = sorted(wind.speeds_m_s)
    if purpose == "extremes":
        return dict.fromkeys(speeds, 0.0)
    shares = life_shares(speeds, wind.weibull_scale_m_s, wind.weibull_shape)
    return dict(zip(speeds, shares, strict=True))


def _feedback(scenario: Scenario) -> str:
    if (spec := scenario.openfast) is None:
        is_built_in = isinstance(scenario.plant.model, str)
        return "the turbine's stock feedback" + ", as its file gives it" * (not is_built_in)
    changed = [key for key in spec.changes.get("controller", {}) if key != "LoggingLevel"]
    if changed:
        return f"the deck's feedback, with the scenario's {', '.join(changed)}"
    return "the deck's stock feedback"


def _wind_case(scenario: Scenario, hub: Sequence[HubWind]) -> str:
    wind = scenario.wind
    if wind.event or wind.front:
        return wind.event or "front"
    if all(each.is_event for each in hub):
        return "event"
    if not any(each.sigma_m_s for each in hub):
        return "steady"
    return "turbulent" if is_own(scenario) or wind.intensity is not None else wind.case or "NTM"


def _reference_intensity(wind: WindSettings, hub: Sequence[HubWind]) -> float:
    if wind.case == "ETM" and wind.intensity is None:
        return wind.reference_intensity
    if any(each.sigma_m_s for each in hub):
        return round(fmean(each.sigma_m_s / normal_sigma(each.mean_m_s, 1.0) for each in hub), 4)
    has_own_size = wind.event in (None, "ECD") or (wind.gust and wind.gust.amplitude_m_s)
    return 0.0 if has_own_size else wind.reference_intensity


def _faults(scenario: Scenario) -> list[str]:
    """Each with the keys that the scenario gives it, those of the link, and starts and stops."""
    found = [f"{EVENT_NAMES[key]} at {at_s:g} s" for key, at_s in scenario.operation.events.items()]
    for fault in scenario.faults:
        timing = {"type", "always", "start_s", "duration_s"}
        keys = fault.model_dump(mode="json", exclude=timing, exclude_defaults=True)
        details = ", ".join(f"{key} {value}" for key, value in keys.items())
        end_s = fault.start_s + fault.duration_s
        when = "throughout" if fault.always else f"from {fault.start_s:g} to {end_s:g} s"
        found.append(f"{fault.type} ({details}) {when}" if details else f"{fault.type} {when}")
    if scenario.link.delay_s:
        found.append(f"every reply {scenario.link.delay_s:g} s late")
    if scenario.link.lost_share:
        found.append(f"{100 * scenario.link.lost_share:g} % of the replies lost")
    return found
