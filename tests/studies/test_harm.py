"""Measuring harm against feedback alone."""

import math

import pytest

from lidarff.pipeline import Pipeline
from lidarff.sim.loop import run_case
from lidarff.studies.harm.cases import HarmCase
from lidarff.studies.harm.measure import LIMITS, Harm, Outcome, measured
from tests.sim.support import short_gust


def test_harm_is_the_largest_mean_change_over_its_limit():
    def seed(tower, tripped=False, alone=False):
        return Outcome(dict.fromkeys(LIMITS, 1.0) | {"tower_max": tower}, tripped, alone)

    harm = Harm.of([seed(-4), seed(30, True), seed(4, True, True)])
    assert (harm.harm, harm.worst_seed_percent["tower_max"], harm.added_trips) == (2, 30, 1)
    assert seed(math.nan).harm == math.inf


def test_a_run_that_shares_its_healthy_beginning_is_the_whole_run(monkeypatch):
    base, config = short_gust("lidar.noise_m_s=0.1")

    def faulty(start_s, **keys):
        return HarmCase(18, [{"start_s": start_s, "duration_s": 3, **keys}]).scenario(base)

    measured(faulty(12, type="silence"), config, 1)
    for start_s, steps in ((15, 401), (10, 401), (9, 801)):
        scenario = faulty(start_s, type="wrong_speed", size=14)
        whole = Outcome.of(*(run_case(scenario, config, 18, 1, c) for c in scenario.cases[:2]))
        times, command = [], Pipeline.command
        with monkeypatch.context() as patch:
            spy = lambda self, t, _t=times, _c=command, **s: _t.append(t) or _c(self, t, **s)  # noqa: E731
            patch.setattr(Pipeline, "command", spy)
            assert measured(scenario, config, 1).change_percent == whole.change_percent
        assert len(times) == steps


def test_the_time_until_feedforward_is_back_counts_from_the_faults_end():
    base, config = short_gust("wind.gust=null", "wind.intensity=0", "duration_s=90")

    def back_s(length_s):
        case = HarmCase(18, [{"type": "silence", "duration_s": length_s}])
        return measured(case.scenario(base), config, 1).back_s

    assert 0.5 < back_s(20) < 60
    assert back_s(89.8) == math.inf
    assert math.isnan(back_s(100))


def test_an_event_of_the_standard_passes_in_normal_turbulence():
    base, _ = short_gust("wind.gust=null", "wind.intensity=null", "wind.reference_intensity=0.14")
    wind = HarmCase(12, wind={"case": "ECD"}).scenario(base).wind
    assert wind.sigma_m_s(12) == pytest.approx(0.14 * (0.75 * 12 + 5.6), rel=1e-3)
