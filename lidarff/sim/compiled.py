"""Lets numba compile the daemon's own command laws, so that a search runs the very same code."""

import bisect
from functools import cache
from inspect import getmembers, isfunction
from types import ModuleType
from typing import Any

from numba.extending import overload, register_jitable


def allow_in_numba(law: ModuleType) -> None:
    """After this, compiled code can call the law's functions, and all that they call."""
    for _, function in getmembers(law, isfunction):
        _register(function)


@cache
def _register(function: Any) -> None:
    if function.__module__.startswith("lidarff.pipeline"):
        register_jitable(function)
        for name in function.__code__.co_names:
            if isfunction(called := function.__globals__.get(name)) and called is not function:
                _register(called)


@overload(bisect.bisect_right)
def _bisect_right(values: Any, x: Any) -> Any:
    def search(values: Any, x: Any) -> int:
        index = 0
        while index < len(values) and values[index] <= x:
            index += 1
        return index

    return search
