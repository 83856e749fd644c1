"""The control path: samples in, commands out. Once built, it does no I/O and reads no clock.

Start reading at `diagram.py`, which is the block diagram. `timeline.py` decides when it runs.
"""

from lidarff.pipeline.interface import Pipeline
from lidarff.signals import Command

__all__ = ["Command", "Pipeline"]
