"""Snapshots of this version. `python -m tests.pipeline.test_snapshots` wrote the stored ones."""

import json
import math
from dataclasses import astuple
from itertools import islice

import msgpack
import numpy as np
import pytest

from lidarff import Pipeline, load_config
from lidarff.config.load import as_document
from lidarff.pipeline.snapshot import VERSION
from tests.golden import cases
from tests.golden.rotor import Rotor
from tests.pipeline.support import ESTIMATORS, drive, every, measured, wave
from tests.support import ROOT

FOLDER = ROOT / "tests" / "fixtures"
CUT, END = 110, 150  # in cycles
CLOSE_RAD = math.radians(0.05)
both = pytest.mark.parametrize("estimator", ESTIMATORS)


def config_of(estimator):
    settings = f"estimator.type={estimator}", "lidar.ranges_m=[62, 180]"
    return cases.config_of("four_beam", "loop", *settings)


def run(pipeline, steps):
    for t, due, signals in steps:
        for sample in due:
            pipeline.push(*sample)
        yield pipeline.command(t, **signals)


def flown(estimator):
    """A closed loop's steps and commands. A beam is flagged now and then, and a stamp is early."""
    config, steps, commands = config_of(estimator), [], []
    pipeline, rotor = Pipeline(config), Rotor(config, cases.WINDS["gusty"])
    for n, (t, due, signals) in enumerate(islice(cases.steps(config, "gusty"), END)):
        due = [(*sample[:3], [n % 7 > 0] * 2) for sample in due]
        due += [(t + 500, 0, [20.0, 20.0], [True] * 2)] * (n == CUT - 1)
        steps.append((t, due, signals | rotor.signals()))
        commands += run(pipeline, steps[-1:])
        rotor.advance(t, cases.CYCLE_S, commands[-1].pitch_ff)
    return config, steps, commands


def snapshot_after(config, steps):
    list(run(pipeline := Pipeline(config), steps))
    return pipeline.snapshot()


def stored(estimator, version=VERSION):
    return json.loads((FOLDER / f"snapshot_v{version}-{estimator}.json").read_text())


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{path}.{name}")}
    return keys_of(value[0], path) if isinstance(value, list) and value else {path}


@both
def test_a_snapshot_is_plain_data_that_continues_exactly_even_in_the_middle_of_a_plan(estimator):
    config, steps, commands = flown(estimator)
    first = Pipeline(config)
    list(run(first, steps[:CUT]))
    for cut, codec in enumerate([(json.dumps, json.loads), (msgpack.packb, msgpack.unpackb)] * 2):
        first._timeline.work()
        second = Pipeline(config)
        assert second.restore(codec[1](codec[0](first.snapshot())))
        rest = list(run(second, steps[CUT + cut :]))
        np.testing.assert_equal([*map(astuple, rest)], [*map(astuple, commands[CUT + cut :])])
        list(run(first, steps[CUT + cut : CUT + cut + 1]))
    assert second.counters["future"] == 1 and {each.law for each in rest} == {"predictive"}
    assert np.degrees(np.ptp([each.pitch_ff for each in rest])) > 1


@both
def test_the_stored_keys_are_those_of_this_version(estimator):
    """If this fails, raise the version, migrate the old one, and keep its fixture."""
    config, steps, _ = flown(estimator)
    snapshot = json.loads(json.dumps(snapshot_after(config, steps[:CUT])))
    assert keys_of(snapshot) == keys_of(stored(estimator)["snapshot"])


@both
def test_a_stored_snapshot_goes_on_without_a_jump_or_a_warm_up(estimator):
    then = stored(estimator)
    pipeline = Pipeline(load_config(then["config"], ["turbine.performance_table=nrel5"]))
    assert pipeline.restore(then["snapshot"])
    commands = list(run(pipeline, then["steps"]))
    assert [each.pitch_ff for each in commands] == pytest.approx(then["pitch_ff"], abs=CLOSE_RAD)
    assert {(each.law, each.state == "starting") for each in commands} == {("predictive", False)}


@both
def test_a_snapshot_of_version_3_goes_on_likewise(estimator):
    """Its law was the scheduled one, so only the first commands can be the same."""
    keys = [f"estimator.type={estimator}", "lidar.ranges_m=[62, 180]"]
    keys += ["turbine.performance_table=nrel5", "turbine.inertia_kg_m2=8e5"]
    config = load_config(FOLDER / "released/7ef9a1d/four_beam.yaml", keys)
    pipeline, then = Pipeline(config), stored(estimator, 3)
    assert pipeline.restore(then["snapshot"])
    samples = measured(config, wave(17, 3), 30, shear=0.03, noise=0.3)[88:]
    out = drive(pipeline, samples, every(0.25, 30, 22))
    assert out.pitch_ff[0] == pytest.approx(then["pitch_ff"][0], abs=3 * CLOSE_RAD)
    assert np.abs(np.diff(out.pitch_ff)).max() < math.radians(0.2)
    assert "starting" not in out.state


if __name__ == "__main__":
    for each in ESTIMATORS:
        config, steps, commands = flown(each)
        document = as_document(config)
        del document["turbine"]["performance_table"]
        content = {"config": document, "snapshot": snapshot_after(config, steps[:CUT])}
        content["steps"] = steps[CUT : CUT + 10]
        content["pitch_ff"] = [command.pitch_ff for command in commands[CUT : CUT + 10]]
        (FOLDER / f"snapshot_v{VERSION}-{each}.json").write_text(json.dumps(content) + "\n")
