"""Moved to `lidarff.io.journal`."""

from lidarff.io.journal import JOURNAL, Runner, Task, open_runner

__all__ = ["JOURNAL", "Runner", "Task", "open_runner"]
