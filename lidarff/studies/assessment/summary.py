"""An assessment as plain data, from which the JSON, the tables and the page are made."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from lidarff.sim.margins import margins_by_wind
from lidarff.sim.runs.conditions import Conditions
from lidarff.sim.runs.metrics import change_percent
from lidarff.sim.runs.provenance import as_input, versions
from lidarff.sim.runs.simulator import Simulator
from lidarff.studies.assessment.contenders import ON_STOCK, RETUNE_EFFORT, Tuned
from lidarff.studies.assessment.judging import Judged
from lidarff.studies.assessment.options import Options
from lidarff.studies.assessment.standings import Standings, intervals, percents
from lidarff.studies.assessment.worth import Economy, Yield, payback, stock_yield
from lidarff.studies.tuning.figures import Figures
from lidarff.studies.tuning.limits import EXTREMES, above_low_wind, load_limits
from lidarff.studies.tuning.tuner import Tuner

VERSION = 1
AVAILABILITIES = (1.0, 0.9, 0.75, 0.5, 0.25, 0.0)


def summarised(
    judged: Judged, tuner: Tuner, tuned: Mapping[str, Tuned], plant: Simulator, options: Options
) -> dict[str, Any]:
    course, standings = judged.course, judged.standings()
    conditions = Conditions.of(course.scenario, course.config, plant.name)
    on_stock = standings.against_stock(judged.figures(ON_STOCK))
    site, economy = course.config.site, options.economy
    return {
        "conditions": conditions.as_json()
        | {"availability": sum(w * site.availability(u) for u, w in course.weights.items())},
        **standings.as_json(),
        **_yields(standings, conditions, economy),
        ON_STOCK: {"change_percent": percents(on_stock), "interval_percent": intervals(on_stock)},
        "by_availability": [_at_share(judged, standings, share) for share in AVAILABILITIES],
        "by_gust": _gusts(judged),
        "controllers": {
            name: _controller(name, each, judged, tuner) for name, each in tuned.items()
        },
        "limits": asdict(tuner.limits),
        "economy": asdict(economy),
        "search": {
            "seeds": list(tuner.course.scenario.seeds),
            "trials": options.trials,
            "retune_trials": RETUNE_EFFORT * options.trials,
        },
        "plant": {"name": plant.name, "notes": list(plant.notes), "warnings": list(plant.warnings)},
        "versions": {**versions(), **plant.versions},
        "inputs": {"scenario": as_input(course.scenario), "config": as_input(course.config)},
        "version": VERSION,
    }


def _yields(standings: Standings, conditions: Conditions, economy: Economy) -> dict[str, Any]:
    figures = standings.figures
    power_kw = figures["stock"].lifetime["energy_kwh"] * 3600 / conditions.duration_s
    stock = stock_yield(power_kw, conditions.life_share, economy)
    yields = {case: stock.changed(standings.against_stock(each)) for case, each in figures.items()}
    rivals = (yields[standings.rival(name)] for name in ("tower_del", "blade_del", "energy_kwh"))
    without = Yield(*(each[place] for place, each in enumerate(rivals)))
    with_lidar = without.changed(standings.lidar_part(figures["feedforward"]))
    yields["lidar"] = with_lidar.less(without)
    return {
        "yield": {case: each.as_json() for case, each in yields.items()},
        "payback": payback(without, with_lidar, economy),
    }


def _at_share(judged: Judged, standings: Standings, share: float) -> dict[str, Any]:
    part = standings.lidar_part(judged.figures("feedforward", lambda _: share))
    return {
        "availability": share,
        "lidar_percent": percents(part),
        "lidar_interval_percent": intervals(part),
    }


def _gusts(judged: Judged) -> list[dict[str, Any]]:
    """With a lidar that works, and for the feedback that is left when lidarff is out."""
    runs = {name: each for name, each in judged.runs.items() if name != ON_STOCK}
    runs["its_feedback_alone"] = judged.alone["feedforward"]
    peaks = {name: Figures(each, judged.course.weights).by_gust for name, each in runs.items()}
    stock = peaks.pop("stock")
    return [
        {
            "gust": gust[0],
            "wind_m_s": gust[1],
            "stock": (before := {name: stock[gust][name] for name in EXTREMES}),
            "change_percent": {n: change_percent(before, each[gust]) for n, each in peaks.items()},
        }
        for gust in judged.course.gusts
    ]


def _controller(name: str, tuned: Tuned, judged: Judged, tuner: Tuner) -> dict[str, Any]:
    course, stock = judged.course, judged.figures("stock")
    on_others = load_limits(course, tuner.limits, judged.showing(name), stock)
    _, config = tuned.controller.applied(course.model, course.config)
    margins = margins_by_wind(config, course.turbine, course.scenario.link.delay_s)
    return {
        "settings": tuned.controller.settings,
        "is_feedback_retuned": bool(tuned.controller.retune),
        "search_change_percent": tuned.trial.changes,
        "above_low_wind_percent": above_low_wind(course, judged.figures(name), stock),
        "limits_that_bind": tuned.trial.binding,
        "limits_broken_in_search": tuned.trial.broken,
        "limits_broken": [key for key, excess in on_others if excess > 0],
        "margins": [asdict(each) for each in margins],
    }
