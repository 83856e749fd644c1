"""A scenario's results, by wind speed and over all of them."""

import math
from dataclasses import asdict, dataclass, field, replace
from statistics import fmean
from typing import Any, get_args

from lidarff.config import Config
from lidarff.io.cluster import Failure
from lidarff.model.turbine import Turbine
from lidarff.sim.margins import Margins, margins_by_wind
from lidarff.sim.runs.broken import why_broken
from lidarff.sim.runs.comparison import EXTREMES, LIMITS, Comparison, limits_for
from lidarff.sim.runs.conditions import Conditions, Purpose, life_shares_of, purpose_of
from lidarff.sim.runs.metrics import EXPONENTS, Metrics, combined, lifetime_weights
from lidarff.sim.runs.own_wind import HubWind
from lidarff.sim.runs.provenance import as_input, versions
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.runs.store import Job, StoredRun
from lidarff.sim.runs.verdict import (
    ENOUGH_S,
    ENOUGH_SEEDS,
    Activity,
    Finding,
    Idleness,
    Verdict,
    verdict_of,
)
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.score import lifetime_score
from lidarff.sim.series import STATES

SUMMARY_VERSION = 2


@dataclass
class Results:
    """A seed counts at a wind speed only if all its cases ran, so like is compared with like."""

    scenario: Scenario
    config: Config
    simulator: Simulator
    runs: dict[Job, Metrics] = field(default_factory=dict)
    failures: dict[Job, Failure] = field(default_factory=dict)
    resumed: int = 0
    activities: dict[Job, Activity] = field(default_factory=dict)
    measured_winds: dict[Job, HubWind] = field(default_factory=dict)
    trips_s: dict[Job, float] = field(default_factory=dict)

    def add(self, job: Job, run: StoredRun) -> None:
        """A broken run is a failure."""
        loads = [name for name, exponent in self.scenario.channels.items() if exponent]
        if reason := why_broken(run.series, loads):
            self.failures[job] = Failure(f"it is broken: {reason}")
            return
        self.runs[job] = run.metrics
        if math.isfinite(run.series.tripped_s):
            self.trips_s[job] = run.series.tripped_s
        if job.case == "feedforward":
            self.activities[job] = Activity.of(run.series)
        if run.hub_wind is not None:
            self.measured_winds[job] = run.hub_wind

    def seeds(self, wind_m_s: float) -> list[int]:
        return [
            seed
            for seed in self.scenario.seeds
            if all(Job(wind_m_s, seed, case) in self.runs for case in self.scenario.cases)
        ]

    def by_wind(self) -> dict[float, Comparison]:
        found = {}
        for speed in sorted(self.scenario.wind.speeds_m_s):
            if by_seed := [self._single(speed, seed) for seed in self.seeds(speed)]:
                found[speed] = replace(self._joined(by_seed), by_seed=by_seed)
        return found

    def conditions(self) -> Conditions:
        known = self.simulator.name, self._speeds(), self._hub_winds()
        return Conditions.of(self.scenario, self.config, *known)

    @property
    def purpose(self) -> Purpose:
        return purpose_of(self.scenario, self._hub_winds())

    @property
    def limits(self) -> dict[str, float]:
        return limits_for(self.purpose)

    def _speeds(self) -> list[float]:
        return [speed for speed in sorted(self.scenario.wind.speeds_m_s) if self.seeds(speed)]

    def _hub_winds(self) -> dict[float, HubWind]:
        by_speed: dict[float, list[HubWind]] = {}
        for job, wind in sorted(self.measured_winds.items()):
            by_speed.setdefault(job.wind_m_s, []).append(wind)
        return {speed: HubWind.mean_of(winds) for speed, winds in by_speed.items()}

    def weights(self) -> dict[float, float]:
        """By lifetime, and with a sum of 1. Wind that is run for its extremes has equal weights."""
        wind, speeds = self.scenario.wind, self._speeds()
        if self.purpose == "extremes":
            return dict.fromkeys(speeds, 1 / len(speeds))
        shares = lifetime_weights(speeds, wind.weibull_scale_m_s, wind.weibull_shape)
        return dict(zip(speeds, shares, strict=True))

    def life_shares(self) -> dict[float, float]:
        return life_shares_of(self.scenario.wind, self.purpose)

    def damage_shares(self) -> dict[float, dict[Case, Metrics]]:
        """Each wind's and case's fatigue damage, over that of feedback alone at all these winds."""
        if self.purpose == "extremes":
            return {}
        weights, total = self.weights(), self.overall().cases["feedback"]
        return {
            speed: {
                case: {
                    name: weights[speed] * (figures[name] / total[name]) ** m if total[name] else 0
                    for name, m in EXPONENTS.items()
                }
                for case, figures in each.cases.items()
            }
            for speed, each in self.by_wind().items()
        }

    def state_shares(self) -> dict[str, float]:
        """Feedforward's share of the simulated time in each state."""
        counted = [a for job, a in self.activities.items() if job.seed in self.seeds(job.wind_m_s)]
        return {state: fmean(a.state_share[state] for a in counted) for state in STATES if counted}

    def overall(self) -> Comparison:
        """All wind speeds, each with its weight."""
        weights = self.weights()
        shares = list(weights.values())
        by_seed = [
            self._joined([self._single(speed, seed) for speed in weights], shares)
            for seed in sorted(set.intersection(*(set(self.seeds(speed)) for speed in weights)))
        ]
        return replace(self._joined(list(self.by_wind().values()), shares), by_seed=by_seed)

    def _single(self, speed: float, seed: int) -> Comparison:
        return Comparison({case: self.runs[Job(speed, seed, case)] for case in self.scenario.cases})

    def _joined(self, parts: list[Comparison], weights: list[float] | None = None) -> Comparison:
        channels = self.scenario.channels
        return Comparison(
            {
                case: combined([each.cases[case] for each in parts], weights, channels)
                for case in self.scenario.cases
            }
        )

    def findings(self) -> dict[float, Finding]:
        """For every wind speed of the scenario, even if none of its runs counts."""
        by_wind, limits, hub_winds = self.by_wind(), self.limits, self._hub_winds()
        rated_m_s, found = Turbine.of(self.config).rated_wind_m_s, {}
        for speed in sorted(self.scenario.wind.speeds_m_s):
            seeds, hub = self.seeds(speed), hub_winds.get(speed)
            sigma_m_s = hub.sigma_m_s if hub else self.scenario.wind.sigma_m_s(speed)
            found[speed] = Finding(
                seeds,
                left_out=[seed for seed in self.scenario.seeds if seed not in seeds],
                has_enough_data=self._is_enough(len(seeds)) if sigma_m_s else bool(seeds),
                is_below_rated=speed < rated_m_s,
                exceeded=by_wind[speed].harms(limits) if seeds else [],
                in_doubt=by_wind[speed].doubts(limits) if seeds else [],
                idle={seed: idle for seed in seeds if (idle := self._idleness(speed, seed))},
                tripped=self._tripped(speed),
            )
        return found

    def _tripped(self, speed: float) -> dict[Case, list[int]]:
        found: dict[Case, list[int]] = {}
        for job in sorted(self.trips_s):
            if job.wind_m_s == speed and job.seed in self.seeds(speed):
                found.setdefault(job.case, []).append(job.seed)
        return found

    def _is_enough(self, seeds: int) -> bool:
        """In turbulence. An event needs as many seeds, but a run need only outlast it."""
        duration_s = self.scenario.duration_s
        if self.scenario.has_event:
            return seeds >= ENOUGH_SEEDS
        return (
            seeds > 1 and duration_s >= ENOUGH_S and seeds * duration_s >= ENOUGH_SEEDS * ENOUGH_S
        )

    def _idleness(self, speed: float, seed: int) -> Idleness | None:
        job = Job(speed, seed, "feedforward")
        if job not in self.activities:
            return None
        alone = self.runs[job._replace(case="feedback")]
        moved_blades = self.runs[job]["pitch_travel_deg"] != alone["pitch_travel_deg"]
        return self.activities[job].idleness(moved_blades)

    def verdict(self) -> Verdict:
        return verdict_of(self.findings().values())

    def margins(self) -> list[Margins]:
        return margins_by_wind(self.config, Turbine.of(self.config), self.scenario.link.delay_s)

    def versions(self) -> dict[str, str]:
        return {**versions(), **self.simulator.versions}

    def scores(self) -> dict[Case, float]:
        """Each case's benchmark score, if the scenario asks for one."""
        score, wind = self.scenario.score, self.scenario.wind
        if score is None:
            return {}
        if score.type == "gust":
            return {case: figures["cost"] for case, figures in self.overall().cases.items()}
        curves = {
            case: {speed: each.cases[case] for speed, each in self.by_wind().items()}
            for case in self.scenario.cases
        }
        weibull = wind.weibull_scale_m_s, wind.weibull_shape
        return {case: lifetime_score(curves["feedback"], curves[case], *weibull) for case in curves}

    def as_json(self) -> dict[str, Any]:
        scores, findings = self.scores(), self.findings().values()
        return {
            "conditions": self.conditions().as_json(),
            **self.overall().as_json(),
            **({"score": scores["feedforward"], "scores": scores} if scores else {}),
            "verdict": self.verdict(),
            "limits_percent": self.limits,
            "limits_exceeded": [n for n in LIMITS if any(n in f.exceeded for f in findings)],
            "limits_in_doubt": [n for n in LIMITS if any(n in f.in_doubt for f in findings)],
            "state_share": self.state_shares(),
            "by_wind": self._by_wind_json(),
            "margins": [asdict(each) for each in self.margins()],
            "runs": [job._asdict() | self.runs[job] for job in sorted(self.runs)],
            "trips": [job._asdict() | {"at_s": self.trips_s[job]} for job in sorted(self.trips_s)],
            "failed": [
                job._asdict() | {"message": self.failures[job].message}
                for job in sorted(self.failures)
            ],
            "plant": {
                "name": self.simulator.name,
                "generic": self.simulator.is_generic,
                "notes": list(self.simulator.notes),
                "warnings": list(self.simulator.warnings),
            },
            "exponents": EXPONENTS
            | {f"{n}.del": m for n, m in self.scenario.channels.items() if m},
            "versions": self.versions(),
            "inputs": {"scenario": as_input(self.scenario), "config": as_input(self.config)},
            "version": SUMMARY_VERSION,
        }

    def _by_wind_json(self) -> list[dict[str, Any]]:
        weights, lives, damages = self.weights(), self.life_shares(), self.damage_shares()
        findings = self.findings()
        return [
            {
                "wind_m_s": speed,
                "weight": weights[speed],
                "life_share": lives[speed],
                "seeds": findings[speed].seeds,
                **each.as_json(),
                "worst_seed_percent": {name: each.worst_seed(name) for name in EXTREMES},
                "damage_share": damages.get(speed, {}),
                "verdict": findings[speed].verdict,
                "limits_exceeded": findings[speed].exceeded,
                "limits_in_doubt": findings[speed].in_doubt,
                **{
                    kind: [seed for seed, idle in findings[speed].idle.items() if idle == kind]
                    for kind in get_args(Idleness)
                },
            }
            for speed, each in self.by_wind().items()
        ]
