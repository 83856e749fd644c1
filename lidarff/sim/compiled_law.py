"""The predictive law's own planner in machine code, for simulations."""

from collections.abc import Iterator

import numpy as np

from lidarff.model.turbine import rotor
from lidarff.pipeline import blocks
from lidarff.pipeline.laws.predictive import forecast, law, model, observer, planner
from lidarff.sim.compiled import compiled

USES = law, observer, forecast, planner, model, blocks, rotor
_solve = compiled(planner.solve, model, blocks, rotor)


def solve_at_once(by_stage: model.Model, problem: planner.Problem) -> Iterator[planner.Plan]:
    """A `Solver` for the pipeline's parts."""
    tables = rotor.Rotor(by_stage.rotor.radius_m, *map(np.asarray, by_stage.rotor[1:]))
    yield _solve(by_stage._replace(rotor=tables), problem)
