"""Snapshots: the whole state, and a summary that any configuration can start from.

The whole state only fits a pipeline with the same control settings. Any other takes the summary.
"""

import hashlib
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from lidarff.errors import InputError
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.snapshot import version_1
from lidarff.pipeline.snapshot.schema import SCHEMA, Schema, dump, load
from lidarff.pipeline.timeline import Timeline

VERSION = 2
_DAMAGED = (LookupError, TypeError, ValueError, AttributeError)


def take(timeline: Timeline, whole: bool = True) -> dict[str, Any]:
    settings, ticker = timeline.parts.control_settings, timeline.ticker
    mean, planes = ticker.diagram.mean, ticker.diagram.reconstruction.planes
    command = ticker.diagram.output(0.0, ticker.share, ticker.turbine, ticker.timing)
    summary = {
        "pitch_ff": command.pitch_ff,
        "mean_wind": mean.value if mean.count else 0.0,
        "mean_time": mean.count * TICK_S,
        "lidar": _fingerprint({"lidar": settings["lidar"]}, VERSION),
        "offsets": [list(p.offset) if p.seen == len(p.offset) else None for p in planes],
    }
    part = {"version": VERSION, "summary": summary}
    if not whole:
        return part
    return part | {
        "control": _fingerprint(settings, VERSION),
        "state": dump(timeline, _schema(timeline)),
    }


def restore(timeline: Timeline, snapshot: Mapping[str, Any]) -> bool:
    """Continue exactly and return True, or else `resume` and return False."""
    timeline.reset()
    with suppress(*_DAMAGED):
        version = _version(snapshot)
        if snapshot["control"] == _fingerprint(timeline.parts.control_settings, version):
            state = version_1.state_of(snapshot) if version == 1 else snapshot["state"]
            load(timeline, state, _schema(timeline), is_whole=version == VERSION)
            return True
    resume(timeline, snapshot)
    return False


def resume(timeline: Timeline, snapshot: Mapping[str, Any]) -> None:
    """Start afresh from the summary. The beams' offsets only fit the same lidar."""
    timeline.reset()
    try:
        summary, lidar = snapshot["summary"], {"lidar": timeline.parts.control_settings["lidar"]}
        offsets = (
            summary["offsets"]
            if summary["lidar"] == _fingerprint(lidar, _version(snapshot))
            else []
        )
        timeline.ticker.diagram.resume(
            _within(summary["pitch_ff"], math.pi / 2),
            _within(summary["mean_wind"], 200.0),
            _within(summary["mean_time"], 1e6),
            [gate and [_within(offset, 200.0) for offset in gate] for gate in offsets],
        )
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError(f"the snapshot is damaged: {error!r}") from None


def restore_clock(timeline: Timeline, daemon_snapshot: Mapping[str, Any]) -> None:
    """The clocks go on whatever the settings are. Version 1 stored them apart."""
    pipeline = daemon_snapshot["pipeline"]
    is_old = _version(pipeline) == 1
    stored = version_1.clock_of(daemon_snapshot["clock"]) if is_old else pipeline["state"]["clock"]
    load(timeline.clock, stored, SCHEMA, is_whole=not is_old)


def _schema(timeline: Timeline) -> Schema:
    return {**SCHEMA, **timeline.parts.law.STORED}


def _version(snapshot: Mapping[str, Any]) -> int:
    if snapshot["version"] not in (1, VERSION):
        raise InputError(
            f"the snapshot has version {snapshot['version']!r}; allowed: 1 and {VERSION}"
        )
    return int(snapshot["version"])


def _fingerprint(settings: Mapping[str, Any], version: int) -> str:
    if version == 1:
        return version_1.fingerprint(settings)
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]


def _within(value: float, limit: float) -> float:
    if not abs(value) <= limit:
        raise ValueError(f"{value} is out of range")
    return float(value)
