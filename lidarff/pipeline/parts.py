"""What the diagram is built from. All of it is computed or loaded once, before the diagram runs."""

from typing import NamedTuple, Self

from lidarff.config import Config
from lidarff.model.estimation.tuning import Tuning
from lidarff.model.turbine import Turbine
from lidarff.pipeline.laws import static
from lidarff.pipeline.laws.predictive import Solver, planner, settings


class Parts(NamedTuple):
    """The static law always runs. It gives the rate for an integrator, and it is the fallback."""

    config: Config
    turbine: Turbine
    tuning: Tuning
    ahead_s: tuple[float, ...]  # the preview's horizon
    static: static.Settings
    predictive: settings.Settings | None
    solver: Solver = planner.solve_in_slices

    @classmethod
    def of(cls, config: Config, tuning: Tuning | None = None) -> Self:
        turbine, is_predictive = Turbine.of(config), config.law == "predictive"
        simple = static.settings_of(config, turbine)
        ahead_s = tuple(sorted({0.0, simple.lag_s, *settings.PREVIEW_AHEAD_S * is_predictive}))
        predictive = settings.settings_of(config, turbine, ahead_s) if is_predictive else None
        return cls(config, turbine, tuning or Tuning.of(config), ahead_s, simple, predictive)
