"""`commission` on three lidars at 17 simulated sites, as they are and with mistakes. 3 min."""

import os
from collections import Counter, defaultdict

import numpy as np

from lidarff.field.statistics.models import Models
from tests.field.installations import LIDARS, MISTAKES, checked, configured, simulate

SITES, WITH_MISTAKES, PERIODS = 17, 4, 6 * int(os.environ.get("LIDARFF_HOURS", 2))
ONE_GATE_CANNOT_SHOW = ("reversed gates", "3° of tilt")


def installations():
    configs = list(map(configured, LIDARS))
    for seed in range(SITES):
        logs = simulate(configs, np.random.default_rng(100 + seed), PERIODS)
        for config, periods in zip(configs, logs, strict=True):
            yield seed, config, periods


def outcome(checks, name):
    failed = {each.name for each in checks.values() if each.result == "fail"}
    if failed - {name, "delay"}:
        return f"also {sorted(failed - {name, 'delay'})}"
    return "named" if name in failed else "as clock or range" if failed else "missed"


def test_mistakes_are_named_and_good_installations_pass(monkeypatch):
    # The models are the same at every site of one lidar.
    predict, known = Models.predict, {}

    def remembered(models, model, fit):
        key = models._config.lidar, model
        return known.get(key) or known.setdefault(key, predict(models, model, fit))

    monkeypatch.setattr(Models, "predict", remembered)
    good, mistakes = defaultdict(Counter), defaultdict(Counter)
    for seed, config, periods in installations():
        for check in checked(config, periods).values():
            good[check.name][check.result] += 1
            if check.result == "fail":
                print(seed, check.name, check.finding, flush=True)
        for mistake, (name, make) in MISTAKES.items() if seed < WITH_MISTAKES else ():
            if len(config.lidar.gates_m) > 1 or mistake not in ONE_GATE_CANNOT_SHOW:
                found = outcome(checked(*make(config, periods, (-1) ** seed)), name)
                mistakes[mistake][found] += 1
                if found != "named":
                    print(seed, len(config.lidar.gates_m), mistake, found, flush=True)
    for name, counts in (good | mistakes).items():
        print(f"{name}: {dict(counts)}")
    assert not any(counts["fail"] for counts in good.values())
    assert not any(counts["missed"] for counts in mistakes.values())
