"""The results of the load cases as plain data: summary.json."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from lidarff.sim.runs.provenance import versions
from lidarff.sim.wind.sources import evolution_of
from lidarff.studies.load_cases.batch import CONTROLS, Control, needs_lidar
from lidarff.studies.load_cases.envelope import Design, Load
from lidarff.studies.load_cases.judged import Judged

VERSION = 1
TOLERANCE_PERCENT = 2.0  # by which a load may exceed that of feedback alone
Data = dict[str, Any]


def change_percent(before: float, after: float) -> float:
    if before == after:
        return 0.0
    return 100 * (after / before - 1) if before else float("inf")


def summarised(judged: Judged) -> Data:
    outcome = judged.outcome
    envelope = {
        control: {load.name: _entry(load, each, control) for load, each in judged.envelope.items()}
        for control in CONTROLS
    }
    return {
        "envelope": envelope,
        "exceeded": [
            {"case": control, "load": name, "change_percent": entry["change_percent"]}
            for control in CONTROLS
            for name, entry in envelope[control].items()
            if entry["change_percent"] > TOLERANCE_PERCENT
        ],
        "load_cases": list(_by_case(judged)),
        "failed": [
            {
                "name": run.group.rule.name,
                "case": run.control,
                "run": str(run),
                "message": f.message,
            }
            for run, f in outcome.failures.items()
        ],
        "has_acted": outcome.has_acted,
        "runs": len(judged.batch.distinct),
        "simulated_s": sum(order.scenario.total_s for order in judged.batch.distinct.values()),
        "plant": judged.batch.simulator.name,
        "versions": versions() | dict(judged.batch.simulator.versions),
    }


def conditions(judged: Judged, seeds: int) -> Data:
    site, config = judged.batch.site, judged.batch.config
    winds = sorted({group.wind_m_s for group in judged.outcome.sound})
    shares = {group: group.life_share for group in judged.outcome.sound if group.life_share}
    available = sum(s * config.site.availability(group.wind_m_s) for group, s in shares.items())
    return {
        "law": config.law,
        "estimator": config.estimator.type,
        "needs_lidar": needs_lidar(config),
        "turbine_class": site.wind.turbine_class,
        "reference_intensity": site.wind.reference_intensity,
        "evolving": evolution_of(site, config) is not None,
        "lidar_noise_m_s": config.lidar.noise_m_s,
        "blockage": site.plant.blockage,
        "faults": [fault.type for fault in site.faults],
        "speeds_m_s": winds,
        "seeds": seeds if judged.batch.turbulent_durations_s else None,
        "duration_s": site.duration_s,
        "trip_speed_ratio": site.operation.trip_speed_ratio,
        "weibull_scale_m_s": site.wind.weibull_scale_m_s,
        "weibull_shape": site.wind.weibull_shape,
        "life_share": sum(shares.values()),
        "lidar_availability": available / sum(shares.values()) if shares else None,
    }


def agreement(screened: Judged, confirmed: Judged) -> Iterator[Data]:
    """Each value of the screening's envelope, beside OpenFAST's for the same case and wind."""
    for load, design in screened.governing():
        group, _, control = design.run
        if group not in confirmed.outcome.sound:
            continue
        entry: Data = {"load": load.name, "case": control, "governing": group.rule.name}
        entry |= {"wind_m_s": group.wind_m_s}
        for plant, judged in (("built_in", screened), ("openfast", confirmed)):
            alone, own = (
                judged.design.extreme(group, c, load).value for c in ("feedback", control)
            )
            entry[plant] = {"value": own, "change_percent": change_percent(alone, own)}
        difference = change_percent(entry["built_in"]["value"], entry["openfast"]["value"])
        yield entry | {"difference_percent": difference}


def _entry(load: Load, designs: Mapping[Control, Design], control: Control) -> Data:
    value, factor, run = designs[control]
    return {
        "value": value,
        "change_percent": change_percent(designs["feedback"].value, value),
        "governing": run.group.rule.name,
        "title": run.group.rule.title,
        "wind_m_s": run.group.wind_m_s,
        "run": f"most at {run.group.wind_m_s:g} m/s" if load.exponent else str(run),
        "factor": factor,
    }


def _by_case(judged: Judged) -> Iterator[Data]:
    for (name, title, fault), groups in judged.by_case(by_fault=True).items():
        trips = Counter(dict.fromkeys(CONTROLS, 0))
        for (group, trial, control), figures in judged.outcome.figures.items():
            if group in groups and trial in judged.outcome.sound[group]:
                trips[control] += int(figures["trips"])
        yield {
            "name": name,
            "title": title,
            "fault": fault,
            "trials": sum(len(judged.outcome.sound[group]) for group in groups),
            "trips": dict(trips),
            "design": {
                c: {e.name: judged.design.largest(groups, c, e).value for e in judged.extremes}
                for c in CONTROLS
            },
        }
