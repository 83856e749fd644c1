"""Snapshots: the whole state, and a summary that any configuration can start from.

The whole state only fits a pipeline with the same control settings. Any other takes the summary.
"""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from lidarff.config import Config
from lidarff.config.released import released_settings, settings_of_version_3
from lidarff.errors import InputError
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.snapshot import version_1, version_2, version_3
from lidarff.pipeline.snapshot.state import dump, load
from lidarff.pipeline.timeline import Timeline

VERSION = 4
_DAMAGED = (LookupError, TypeError, ValueError, AttributeError)
_CONTROL_SECTIONS = {"lidar", "turbine", "turbulence", "estimator", "feedforward", "supervision"}


def control_settings(config: Config) -> dict[str, Any]:
    """The keys that decide the commands."""
    return config.model_dump(mode="json", include=_CONTROL_SECTIONS)


def take(timeline: Timeline, whole: bool = True) -> dict[str, Any]:
    ticker, settings = timeline.ticker, control_settings(timeline.parts.config)
    mean, planes = timeline.estimator.mean, timeline.estimator.reconstruction.planes
    command = ticker.diagram.output(0.0, ticker.fraction, ticker.turbine, ticker.timing)
    summary = {
        "pitch_ff": command.pitch_ff,
        "mean_wind": mean.value if mean.count else 0.0,
        "mean_time": mean.count * TICK_S,
        "lidar": _fingerprint({"lidar": settings["lidar"]}, VERSION),
        "offsets": [list(plane.offset) if all(plane.weight) else None for plane in planes],
    }
    part = {"version": VERSION, "summary": summary}
    if not whole:
        return part
    state = {"clock": dump(timeline.clock), "ticker": dump(ticker)}
    return part | {"control": _fingerprint(settings, VERSION), "state": state}


def restore(timeline: Timeline, snapshot: Mapping[str, Any]) -> bool:
    """Continue from the whole state and return True, or else `resume` and return False."""
    timeline.reset()
    with suppress(*_DAMAGED):
        version = _version(snapshot)
        forms = _forms(timeline.parts.config, version)
        if any(snapshot["control"] == _fingerprint(form, version) for form in forms):
            _restore_ticker(timeline, snapshot, version)
            if version > 1:
                restore_clock(timeline, {"pipeline": snapshot})
            return True
    resume(timeline, snapshot)
    return False


def resume(timeline: Timeline, snapshot: Mapping[str, Any]) -> None:
    """Start afresh from the summary. The beams' offsets only fit the same lidar."""
    timeline.reset()
    try:
        summary, version, config = snapshot["summary"], _version(snapshot), timeline.parts.config
        lidar = {"lidar": next(iter(_forms(config, version)))["lidar"]}
        is_same_lidar = summary["lidar"] == _fingerprint(lidar, version)
        offsets = {
            gate: [_within(offset, 200.0) for offset in known]
            for gate, known in enumerate(summary["offsets"] if is_same_lidar else ())
            if known and len(known) == len(config.lidar.beams)
        }
        mean = _within(summary["mean_wind"], 200.0), _within(summary["mean_time"], 1e6)
        timeline.ticker.diagram.resume(_within(summary["pitch_ff"], math.pi / 2))
        timeline.estimator.resume(*mean, offsets)
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError(f"the snapshot is damaged: {error!r}") from None


def restore_clock(timeline: Timeline, daemon_snapshot: Mapping[str, Any]) -> None:
    """The clocks go on whatever the settings are. Version 1 stored them apart."""
    version = _version(pipeline := daemon_snapshot["pipeline"])
    state = version_1.clock_of(daemon_snapshot["clock"]) if version == 1 else pipeline["state"]
    clock = version_2.clock_of(state) if version <= 2 else state["clock"]
    load(timeline.clock, clock, is_whole=version >= 3)


def _restore_ticker(timeline: Timeline, snapshot: Mapping[str, Any], version: int) -> None:
    ticker = version_1.ticker_of(snapshot) if version == 1 else snapshot["state"]["ticker"]
    ticker = version_2.ticker_of(ticker) if version <= 2 else ticker
    ticker = version_3.ticker_of(ticker) if version <= 3 else ticker
    load(timeline.ticker, ticker, is_whole=version == VERSION)
    diagram = timeline.ticker.diagram
    if version_3.was_scheduled(ticker) and not math.isnan(wind := sum(diagram.preview)):
        diagram.start_from(wind)  # that law aimed at another point of the curve


def _version(snapshot: Mapping[str, Any]) -> int:
    if (version := snapshot["version"]) not in range(1, VERSION + 1):
        raise InputError(f"the snapshot has version {version!r}; allowed: 1 to {VERSION}")
    return int(version)


def _forms(config: Config, version: int) -> Iterable[Mapping[str, Any]]:
    """How a snapshot of that version may have stated these settings."""
    if version <= 2:
        return released_settings(config)
    return [settings_of_version_3(config) if version == 3 else control_settings(config)]


def _fingerprint(settings: Mapping[str, Any], version: int) -> str:
    if version == 1:
        return version_1.fingerprint(settings)
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]


def _within(value: float, limit: float) -> float:
    if not abs(value) <= limit:
        raise ValueError(f"{value} is out of range")
    return float(value)
