"""Prometheus metrics, made from the same report that `status` shows."""

from collections.abc import Callable, Iterator
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, InfoMetricFamily, Metric
from prometheus_client.registry import Collector

from lidarff.config.sections.daemon import host_and_port
from lidarff.errors import InputError
from lidarff.signals import STATES

WAKES = ("unknown", "none", "+y", "-y", "full")
LAWS = ("predictive", "static")
_COMMAND = {
    "pitch_ff": ("radians", "The feedforward pitch angle"),
    "pitch_static": ("radians", "The steady pitch at the preview"),
    "rews": ("meters_per_second", "The rotor-effective wind speed, unfiltered"),
    "preview": ("meters_per_second", "The wind expected at the rotor"),
    "preview_margin": ("seconds", "Preview time to spare"),
    "authority": ("ratio", "How much of the preview is fed forward"),
    "yaw_misalignment": ("radians", "The mean yaw misalignment"),
    "agreement": ("ratio", "The preview's correlation with the rotor's own wind"),
    "preview_delay": ("seconds", "How late the preview is, by the rotor"),
    "preview_gain": ("ratio", "How large the preview's changes are, by the rotor; 1 is right"),
    "timing_trim": ("seconds", "How much earlier the preview is taken, to mend its delay"),
    "clock_offset": ("seconds", "How far the lidar's clock is surely ahead"),
    "pitch": ("radians", "The measured pitch"),
    "expected_pitch": ("radians", "The pitch that was planned for this moment"),
    "rotor_speed": ("radians_per_second", "The measured rotor speed"),
    "expected_speed": ("radians_per_second", "The rotor speed that was planned for this moment"),
}
_STATUS = {
    "uptime_s": "Time since the daemon started",
    "sample_age_s": "Time since the last sample came",
    "step_age_s": "Time since the last step came",
    "lidar_lead_s": "The newest sample's stamp minus the controller's time",
    "clock_skew_s": "The correction between the lidar's and the controller's clock",
    "slowest_step_s": "The longest time that a step took in the last minute or two",
}
_COUNTERS = {
    "samples": "Well-formed samples",
    "steps": "Steps that were answered with a command",
    "resets": "Resets by a client",
    "bad_samples": "Malformed samples",
    "bad_requests": "Malformed requests",
    "internal_errors": "Errors in the daemon's code, after which it started again",
    "controller_clock_steps": "Steps of the controller's clock",
    "lidar_clock_steps": "Steps of the lidar's clock",
    "future": "Samples that were dropped for a stamp in the future",
    "over_rate": "Samples that were dropped for coming too fast",
    "second_controller": "Requests that were refused because another controller was running",
    "denied": "Connections with a key that is not allowed",
    "reloads": "Configurations that were reloaded",
    "unrecorded": "Records that did not reach the disk",
}


class _Report(Collector):
    def __init__(self, report: Callable[[], dict[str, Any]]) -> None:
        self._report = report

    def collect(self) -> Iterator[Metric]:
        status = self._report()
        command = status["command"] or {}
        yield _one_of("state", STATES, status["state"])
        yield _one_of("wake", WAKES, command.get("wake", "unknown"))
        limit = status["limited_by"] or "none"
        yield _one_of("limited_by", (limit,), limit)
        yield _one_of("law", LAWS, command.get("law", ""))
        bound = command.get("bound_by") or "none"
        yield _one_of("bound_by", (bound,), bound)
        is_missing = status["no_feedforward"] is not None
        yield GaugeMetricFamily(
            "lidarff_no_feedforward", "1 without it above rated wind", is_missing
        )
        running = {"version": status["version"], "configuration": status["configuration"]["digest"]}
        yield InfoMetricFamily("lidarff", "What runs", running)
        if (missed := status["client_missed"]) is not None:
            yield CounterMetricFamily(
                "lidarff_client_missed", "Steps that the client missed", missed
            )
        for key, (unit, text) in _COMMAND.items():
            if key in command:
                yield GaugeMetricFamily(f"lidarff_{key}_{unit}", text, command[key])
        for key, text in _STATUS.items():
            if status[key] is not None:
                yield GaugeMetricFamily(f"lidarff_{key[:-2]}_seconds", text, status[key])
        faults = GaugeMetricFamily("lidarff_fault", "1 while this part fails", labels=["part"])
        for part, fault in status["faults"].items():
            faults.add_metric([part], fault is not None)
        yield faults
        for name, count in status["counters"].items():
            yield CounterMetricFamily(f"lidarff_{name}", _COUNTERS[name], count)
        gate = CounterMetricFamily("lidarff_gate", "The pipeline's verdicts", labels=["verdict"])
        for verdict, count in status["gate"].items():
            gate.add_metric([verdict], count)
        yield gate
        yield from _beams(status["beams"])


def _beams(beams: dict[str, list[Any]]) -> Iterator[Metric]:
    is_ok = GaugeMetricFamily("lidarff_beam_ok", "0 if lost or unlike the others", labels=["beam"])
    believed = GaugeMetricFamily(
        "lidarff_beam_believed_ratio", "The share of its speeds that are used", labels=["beam"]
    )
    for number, state in enumerate(beams["state"]):
        is_ok.add_metric([str(number)], state == "ok")
        believed.add_metric([str(number)], beams["believed"][number])
    yield from (is_ok, believed)


def _one_of(name: str, values: tuple[str, ...], current: str) -> Metric:
    family = GaugeMetricFamily(f"lidarff_{name}", f"1 for the present {name}", labels=[name])
    for value in values:
        family.add_metric([value], value == current)
    return family


def serve_metrics(address: str, report: Callable[[], dict[str, Any]]) -> None:
    """Answer HTTP requests at `address` from a thread, until the process ends."""
    registry = CollectorRegistry()
    registry.register(_Report(report))
    ProcessCollector(registry=registry)
    host, port = host_and_port(address)
    try:
        start_http_server(port, host.replace("*", "0.0.0.0"), registry)
    except OSError as error:
        raise InputError(f"daemon.metrics: cannot bind {address}: {error.strerror}") from None
