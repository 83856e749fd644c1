"""The turbine as the pipeline, the simulator and the field analysis all see it."""

from lidarff.turbine.model import Turbine

__all__ = ["Turbine"]
