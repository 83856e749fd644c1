"""Campaigns: failures, resuming, and what they store."""

import dataclasses
import json

import numpy as np
import pytest

from lidarff import InputError
from lidarff.sim.campaign.runner import run_campaign
from lidarff.sim.campaign.store import Job, Store, fingerprint
from lidarff.sim.series import Series
from tests.sim.support import FIXTURES, short_gust

SCENARIO, CONFIG = short_gust("wind.speeds_m_s=[18, 10]", "seeds=[1, 2]")


class Rig:
    """A plant whose power is 1 MW per m/s and seed, and 10 % more with feedforward."""

    def __init__(self, trouble=None):
        self.jobs, self._trouble = [], trouble or {}

    def __call__(self, scenario, config, *job):
        self.jobs.append(job)
        if isinstance(trouble := self._trouble.get(job), BaseException):
            raise trouble
        wind_m_s, seed, case = job
        t = np.linspace(0, 3.6, 5)
        power = np.full(5, trouble or 1e6 * wind_m_s * seed * (1.1 if case != "feedback" else 1))
        return Series(t, t, t, t, power, t, t, t, t, np.zeros(5, np.uint8), 1.0)


def campaign(rig, folder, scenario=SCENARIO, config=CONFIG, **options):
    store = Store(folder, fingerprint(scenario, config))
    return run_campaign(scenario, config, rig, store, workers=1, **options)


def test_wind_speeds_are_weighted_by_lifetime(tmp_path):
    summary = campaign(Rig(), tmp_path).as_json()
    low, high = -np.diff(np.exp(-((np.array([6, 14, 22]) / 11.28) ** 2)))
    assert summary["feedback"]["energy_kwh"] == pytest.approx((15 * low + 27 * high) / (low + high))
    assert summary["change_percent"]["feedforward"]["energy_kwh"] == pytest.approx(10)
    assert [each["wind_m_s"] for each in summary["by_wind"]] == [10, 18]


@pytest.mark.parametrize(
    ("trouble", "message"), [(OSError("no disk"), "OSError: no disk"), (np.nan, "diverged")]
)
def test_a_failed_run_costs_only_its_seed_and_is_tried_again(tmp_path, trouble, message):
    bad = Job(18, 2, "feedforward")
    results = campaign(Rig({bad: trouble}), tmp_path)
    assert list(results.failures) == [bad] and message in results.failures[bad].message
    assert (results.seeds(18), results.seeds(10)) == ([1], [1, 2])
    assert results.by_wind()[18].changes["feedforward"]["energy_kwh"] == pytest.approx(10)
    assert campaign(again := Rig(), tmp_path).seeds(18) == [1, 2]
    assert again.jobs == [bad]


def test_an_interrupted_campaign_resumes_to_the_same_result(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        campaign(Rig({(10, 2, "feedback"): KeyboardInterrupt()}), tmp_path / "cut")
    resumed = campaign(rest := Rig(), tmp_path / "cut")
    assert (resumed.resumed, len(rest.jobs)) == (5, 3)
    assert resumed.as_json() == campaign(Rig(), tmp_path / "whole").as_json()


@pytest.mark.parametrize(
    ("override", "repeated"),
    [("seeds=[1, 2]", 2), ("title=Other", 0), ("feedforward.gain=0.5", 2), ("plant.blockage=0", 2)],
)
def test_stored_runs_count_only_for_the_same_inputs(tmp_path, override, repeated):
    campaign(Rig(), tmp_path, *short_gust())
    campaign(rig := Rig(), tmp_path, *short_gust(override))
    assert len(rig.jobs) == repeated


def test_damaged_runs_and_a_fresh_start_are_run_again(tmp_path):
    campaign(Rig(), tmp_path)
    path = next(tmp_path.glob("*.npz"))
    path.write_bytes(path.read_bytes()[:900])
    assert campaign(Rig(), tmp_path).resumed == 7
    assert campaign(Rig(), tmp_path, resume=False).resumed == 0


def test_paced_runs_are_never_resumed_or_sent_to_a_scheduler(tmp_path):
    paced = short_gust("coupling=realtime")
    campaign(Rig(), tmp_path, *paced)
    assert campaign(Rig(), tmp_path, *paced).resumed == 0
    with pytest.raises(InputError, match="--scheduler cannot"):
        campaign(Rig(), tmp_path, *paced, scheduler="tcp://127.0.0.1:1")


def test_results_of_version_1_still_open(tmp_path):
    run = Store(FIXTURES, "version 1").load(Job(18.0, 1, "feedforward"))
    assert run.metrics["energy_kwh"] == pytest.approx(19.8)
    assert dataclasses.asdict(run.series)["power"] == pytest.approx([19.8e6] * 5)
    stored = json.loads((FIXTURES / "summary_v1.json").read_text())
    today = json.loads(json.dumps(campaign(Rig(), tmp_path, *short_gust()).as_json()))
    assert holds(today, stored)


def holds(new, old):
    """Whether every key of `old` is in `new`, with the same value."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return all(holds(*pair) for pair in zip(new, old, strict=True))
    return new == pytest.approx(old)
