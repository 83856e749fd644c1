"""Real-time lidar feedforward pitch control for wind turbines.

The names in `__all__` are the public Python interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lidarff.config import Config, load_config
    from lidarff.errors import InputError
    from lidarff.pipeline import Command, Pipeline
    from lidarff.runtime.protocol.client import Client, Reply
    from lidarff.scripting import analyze, coherence, replay
    from lidarff.sim.simulate import simulate
    from lidarff.studies.assessment.study import assess
    from lidarff.studies.harm.study import search
    from lidarff.studies.load_cases.study import dlc

__version__ = "0.3.0"
__all__ = ["Client", "Command", "Config", "InputError", "Pipeline", "Reply"]
__all__ += ["analyze", "assess", "coherence", "dlc", "load_config", "replay", "search", "simulate"]

# Loaded on first use, so that a controller that only wants the client imports no numerics.
_HOMES = {
    "Client": "runtime.protocol.client",
    "Command": "pipeline",
    "Config": "config",
    "InputError": "errors",
    "Pipeline": "pipeline",
    "Reply": "runtime.protocol.client",
    "assess": "studies.assessment.study",
    "dlc": "studies.load_cases.study",
    "load_config": "config",
    "search": "studies.harm.study",
    "simulate": "sim.simulate",
} | dict.fromkeys(("analyze", "coherence", "replay"), "scripting")


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'lidarff' has no attribute {name!r}")
    return getattr(import_module(f"lidarff.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
