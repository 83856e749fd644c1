"""`commission` on three lidars at simulated sites, as they are and with mistakes. 4 min."""

from collections import Counter, defaultdict

import numpy as np
import pytest

from lidarff.field.statistics.models import Models
from tests.field.installations import LIDARS, MISTAKES, checked, configured, simulate

ONE_GATE_CANNOT_SHOW = ("reversed gates", "3° of tilt")


@pytest.fixture(autouse=True)
def _models_made_once(monkeypatch):
    """The models are the same at every site of one lidar."""
    predict, known = Models.predict, {}

    def remembered(models, model, fit):
        key = models._config.lidar, model
        return known.get(key) or known.setdefault(key, predict(models, model, fit))

    monkeypatch.setattr(Models, "predict", remembered)


def installations(sites, hours):
    configs, periods = list(map(configured, LIDARS)), 6 * hours
    for site in range(sites):
        logs = simulate(configs, np.random.default_rng(100 + site), periods)
        yield from ((site, *each) for each in zip(configs, logs, strict=True))


def outcome(checks, name):
    failed = {each.name for each in checks.values() if each.result == "fail"}
    if failed - {name, "delay"}:
        return "blamed on another"
    return "named" if name in failed else "as clock or range" if failed else "missed"


def test_good_installations_pass():
    results = defaultdict(Counter)
    for site, config, periods in installations(sites=17, hours=2):
        for check in checked(config, periods).values():
            results[check.name][check.result] += 1
            if check.result == "fail":
                print(f"site {site}, {check.name}: {check.finding}", flush=True)
    print(*(f"\n{name}: {dict(counts)}" for name, counts in results.items()))
    assert not any(counts["fail"] for counts in results.values())


def test_mistakes_are_found():
    results = defaultdict(Counter)
    for site, config, periods in installations(sites=4, hours=4):
        gates = len(config.lidar.gates_m)
        for mistake, (name, make) in MISTAKES.items():
            if gates > 1 or mistake not in ONE_GATE_CANNOT_SHOW:
                found = outcome(checked(*make(config, periods, (-1) ** site)), name)
                results[mistake][found] += 1
                if found != "named":
                    print(f"site {site}, {gates} gates, {mistake}: {found}", flush=True)
    print(*(f"\n{name}: {dict(counts)}" for name, counts in results.items()))
    assert not any(counts["missed"] + counts["blamed on another"] for counts in results.values())
