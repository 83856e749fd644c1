"""Tuning the contenders, each under the same limits."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from lidarff.config.sections.control import Feedforward
from lidarff.sim.plant.turbines import TorqueTracking
from lidarff.sim.runs.metrics import change_percent
from lidarff.sim.scenario import Case
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.law_settings import (
    BLIND,
    BLIND_RANGE,
    WEIGHT_RANGE,
    WEIGHTS,
    settings_in,
)
from lidarff.studies.tuning.retune import MIN_SPEED_FACTORS, STOCK, feedback_ranges
from lidarff.studies.tuning.search import Settings, Trial, best_of
from lidarff.studies.tuning.tuner import Tuner

ON_STOCK = "feedforward_on_stock"
TITLES = {
    "stock": "Stock feedback",
    "retuned": "Retuned feedback",
    "no_lidar": "The law, no lidar",
    "feedforward": "The law with the lidar",
    ON_STOCK: "The law on the stock feedback",
}
# The minimum speed moves only to leave a resonance, which shows as this much less fatigue.
RESONANCE_PERCENT = -10.0
NEARLY_BEST_PERCENT = 2.0
RETUNE_EFFORT = 3  # its trials cost a tenth of the law's, so it has this many times more
# The feedback's settings that are searched again together with the law's weights.
WITH_THE_LAW = "proportional_factor", "rated_integral_factor", "own_shaving_factor", "shaving_start"
BLIND_GAINS = (Feedforward().gain_without_preview, 0.65, 1.0)
LOWER_GAINS = (0.75, 0.5, 0.25, 0.0)


class Tuned(NamedTuple):
    controller: Controller
    trial: Trial


@dataclass(frozen=True)
class Contenders:
    """Each search of the law has `trials`."""

    tuner: Tuner
    trials: int

    def tuned(self) -> dict[str, Tuned]:
        """The law with the lidar and without start alike, and each also tries the other's best.

        Only the law with the lidar must also match the retuned feedback's peak speed. That limit
        on the other one would flatter the lidar.
        """
        tuner, retuned = self.tuner, retuned_feedback(self.tuner, RETUNE_EFFORT * self.trials)
        tuned = {"retuned": Tuned(Controller("feedback", retuned.settings), retuned)}
        tuner.record_previews()
        found = best_of(tuner.law_on_stock("Tuning the law on the stock feedback", self.trials))
        on_stock = self._within_limits("feedforward", found, {})
        weights = found.settings, settings_in(tuner.course.config)
        stricter = replace(tuner, rival=tuner.figures(tuned["retuned"].controller))
        searches: dict[Case, Contenders] = {
            "no_lidar": self,
            "feedforward": replace(self, tuner=stricter),
        }
        bests = [s._with_feedback(case, weights, retuned.settings) for case, s in searches.items()]

        for case, search in searches.items():
            best = best_of([search.tuner.judged(case, each.settings) for each in bests])
            best = search._within_limits(case, best, retuned.settings)
            best = best_of([best, search.tuner.judged(case, on_stock.settings)])
            tuned[case] = Tuned(Controller(case, best.settings), best)
        return tuned | {ON_STOCK: Tuned(Controller("feedforward", on_stock.settings), on_stock)}

    def _with_feedback(self, case: Case, weights: tuple[Settings, ...], retune: Settings) -> Trial:
        tuner, of_feedback = self.tuner, feedback_ranges(self.tuner.course.model)
        ranges = dict.fromkeys(WEIGHTS, WEIGHT_RANGE)
        ranges |= {key: of_feedback[key] for key in WITH_THE_LAW if key in of_feedback}
        if case == "no_lidar":  # the default is meant for outages, and may be too wary for a life
            ranges[BLIND] = BLIND_RANGE
            weights = tuple(each | {BLIND: gain} for each in weights for gain in BLIND_GAINS)
        label, trials = f"Tuning {TITLES[case].lower()}, and its feedback", list[Trial]()
        # The retune's peak shaving may have used up a limit, and left none of it for the law.
        unshaved = retune | {key: STOCK[key] for key in retune if "shaving" in key}
        for feedback in (retune, unshaved):
            trials.append(start := best_of([tuner.judged(case, w | feedback) for w in weights]))
            trials += tuner.search(label, case, ranges, start.settings, self.trials, True)
            if not best_of(trials).broken or unshaved == retune:
                break
        return best_of(trials)

    def _within_limits(self, case: Case, found: Trial, feedback: Settings) -> Trial:
        """The best of `found`, and of the law at less gain on a feedback that keeps the limits.

        So a law never wins by breaking a limit. At worst it stands back altogether.
        """
        gains = LOWER_GAINS if found.broken else (0.0,)
        settings = (found.settings | feedback | {"gain": gain} for gain in gains)
        return best_of([found, *(self.tuner.judged(case, each) for each in settings)])


def retuned_feedback(tuner: Tuner, trials: int) -> Trial:
    """In two searches, of which the second goes on from the first."""
    ranges, half = feedback_ranges(tuner.course.model), (trials + 1) // 2
    first = tuner.search(
        "Retuning the feedback", "feedback", ranges, STOCK | _min_speed(tuner), half
    )
    start = best_of(first).settings
    second = tuner.search("Retuning it further", "feedback", ranges, start, half, is_near=True)
    return best_of([tuner.judged("feedback", STOCK), *first, *second])


def _min_speed(tuner: Tuner) -> Settings:
    """The least change of it that nearly gives the least tower fatigue in low wind."""
    winds = tuner.course.low_winds
    if not (winds and isinstance(tuner.course.model.feedback.torque, TorqueTracking)):
        return {}
    stock, fatigue = tuner.stock, {1.0: 0.0}
    for factor in MIN_SPEED_FACTORS:
        figures = tuner.figures(Controller("feedback", {"min_speed_factor": factor}))
        energy = change_percent(stock.lifetime, figures.lifetime)["energy_kwh"]
        if energy >= tuner.limits.energy_percent:
            fatigue[factor] = change_percent(stock.over(winds), figures.over(winds))["tower_del"]
    good = [f for f in fatigue if fatigue[f] <= min(fatigue.values()) + NEARLY_BEST_PERCENT]
    is_resonant = min(fatigue.values()) < RESONANCE_PERCENT
    return {"min_speed_factor": min(good, key=lambda f: abs(f - 1))} if is_resonant else {}
