"""A scenario's results, by wind speed and over a lifetime."""

from dataclasses import dataclass, field
from typing import Any

from lidarff.cluster import Failure
from lidarff.sim.campaign.metrics import Metrics, change_percent, combined, lifetime_weights
from lidarff.sim.campaign.store import Job
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.score import lifetime_score

SUMMARY_VERSION = 1
# The no-harm limits: the change in per cent that feedforward must not exceed at any wind speed.
LIMITS = {"energy_kwh": -0.3, "tower_del": 2.0, "rotor_speed_max_rpm": 2.0}


@dataclass(frozen=True)
class Comparison:
    """Each case's figures over the same runs."""

    cases: dict[Case, Metrics]

    @property
    def changes(self) -> dict[Case, Metrics]:
        """In per cent of feedback alone."""
        baseline = self.cases["feedback"]
        others = ((case, each) for case, each in self.cases.items() if case != "feedback")
        return {case: change_percent(baseline, each) for case, each in others}

    @property
    def harms(self) -> list[str]:
        """The figures in which feedforward exceeds its limit."""
        change = self.changes["feedforward"]
        return [name for name, limit in LIMITS.items() if change[name] / limit > 1]

    def as_json(self) -> dict[str, Any]:
        return {**{str(case): m for case, m in self.cases.items()}, "change_percent": self.changes}


@dataclass
class Results:
    """A seed counts at a wind speed only if all its cases ran, so like is compared with like."""

    scenario: Scenario
    runs: dict[Job, Metrics] = field(default_factory=dict)
    failures: dict[Job, Failure] = field(default_factory=dict)
    resumed: int = 0

    def seeds(self, wind_m_s: float) -> list[int]:
        return [
            seed
            for seed in self.scenario.seeds
            if all(Job(wind_m_s, seed, case) in self.runs for case in self.scenario.cases)
        ]

    def by_wind(self) -> dict[float, Comparison]:
        return {
            speed: Comparison(
                {
                    case: combined([self.runs[Job(speed, seed, case)] for seed in seeds])
                    for case in self.scenario.cases
                }
            )
            for speed in sorted(self.scenario.wind.speeds_m_s)
            if (seeds := self.seeds(speed))
        }

    def weights(self) -> dict[float, float]:
        speeds, wind = list(self.by_wind()), self.scenario.wind
        shares = lifetime_weights(speeds, wind.weibull_scale_m_s, wind.weibull_shape)
        return dict(zip(speeds, shares, strict=True))

    def overall(self) -> Comparison:
        """All wind speeds, each weighted by its share of a lifetime."""
        by_wind, weights = self.by_wind().values(), list(self.weights().values())
        return Comparison(
            {
                case: combined([each.cases[case] for each in by_wind], weights)
                for case in self.scenario.cases
            }
        )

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
        weights, scores = self.weights(), self.scores()
        by_wind = [
            {"wind_m_s": speed, "weight": weights[speed], "seeds": self.seeds(speed)}
            | each.as_json()
            | {"limits_exceeded": each.harms}
            for speed, each in self.by_wind().items()
        ]
        return {
            **self.overall().as_json(),
            **({"score": scores["feedforward"], "scores": scores} if scores else {}),
            "by_wind": by_wind,
            "runs": [job._asdict() | self.runs[job] for job in sorted(self.runs)],
            "failed": [
                job._asdict() | {"message": self.failures[job].message}
                for job in sorted(self.failures)
            ],
            "version": SUMMARY_VERSION,
        }
