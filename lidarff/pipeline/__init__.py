"""Samples in, command out. Nothing here does I/O or reads a clock once it is built.

inbox → gate → plane → reconstruction → first_order or optimal → feedforward, watched by health.
"""

from lidarff.pipeline.core import Pipeline
from lidarff.signals import Command

__all__ = ["Command", "Pipeline"]
