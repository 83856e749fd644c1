"""The predictive law's own planner in machine code, for simulations."""

from collections.abc import Iterator

import numpy as np

from lidarff.model.turbine import rotor
from lidarff.pipeline import blocks
from lidarff.pipeline.laws.predictive import forecast, law, model, observer, planner
from lidarff.pipeline.laws.predictive.planner import (
    KNOTS,
    STAGES,
    TERMS,
    Plan,
    Problem,
    improved,
    try_knot,
)
from lidarff.sim.compiled import compiled

USES = law, observer, forecast, planner, model, blocks, rotor


def solve(by_stage: model.Model, problem: Problem) -> Plan:
    """The steps of `planner.solve_in_slices`, with no pause."""
    terms_jkt = np.empty((len(KNOTS), STAGES, TERMS))
    for knot in range(len(KNOTS)):
        try_knot(by_stage, problem, knot, terms_jkt)
    return improved(by_stage, problem, terms_jkt)


_solve = compiled(solve, planner, model, blocks, rotor)


def in_arrays(given: model.Model) -> model.Model:
    """The compiler takes the tables as arrays, and not as views."""
    return given._replace(rotor=rotor.Rotor(given.rotor[0], *map(np.asarray, given.rotor[1:])))


def solve_at_once(by_stage: model.Model, problem: Problem) -> Iterator[Plan]:
    """A `Solver` for the pipeline's parts."""
    yield _solve(in_arrays(by_stage), problem)
