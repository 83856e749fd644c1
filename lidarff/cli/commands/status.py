"""`lidarff status`: ask a running daemon how it is."""

import argparse
import math
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from lidarff.cli.common import add_config, config_from, positive, print_json
from lidarff.cli.remote import add_keys, keys_from
from lidarff.cli.terminal import styled
from lidarff.runtime.daemon.host.identity import digest
from lidarff.runtime.hindsight import PLAN_AHEAD_S
from lidarff.runtime.protocol.client import Client

REFRESH_S = 0.5
MAX_LISTED_BEAMS = 8
FROM_SI = {"°": 180 / math.pi, " rpm": 30 / math.pi}
COLOURS = {"active": "green", "starting": "cyan", "degraded": "yellow", "holding": "red"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print only JSON, in SI units")
    form.add_argument("--watch", action="store_true", help="a live view, until Ctrl-C")
    parser.add_argument(
        "--timeout", type=positive, default=2.0, metavar="S", help="how long to wait (default: 2)"
    )
    add_keys(parser)


def run(args: argparse.Namespace) -> int:
    """Exits with 0 if the daemon answers, whatever its state, and with 1 if it does not."""
    config = config_from(args)
    server_key, client_key = keys_from(args, config)
    address, timeout_s = config.daemon.control, min(args.timeout, 3600.0)
    keys = ", and is this key allowed" if client_key else ""
    silence = f"no answer from {address}. Is `lidarff serve` running{keys}?"
    with Client(address, server_key=server_key, client_key=client_key) as client:
        if args.watch:
            _watch(client, timeout_s, silence, digest(config))
            return 0
        status = client.status(timeout_s)
    if status is None:
        print(f"lidarff: {silence}", file=sys.stderr)
        return 1
    if args.json:
        print_json({key: value for key, value in status.items() if key != "seq"})
    else:
        Console(file=styled(sys.stdout)).print(_view(status, digest(config)))
    return 0


def _watch(client: Client, timeout_s: float, silence: str, given_digest: str) -> None:
    console = Console(file=styled(sys.stdout))
    with suppress(KeyboardInterrupt), Live(console=console, auto_refresh=False) as live:
        while True:
            status = client.status(timeout_s)
            view = Text(silence, "red") if status is None else _view(status, given_digest)
            if console.is_terminal:
                live.update(view, refresh=True)
            else:
                console.print(view, "")
            time.sleep(REFRESH_S)


def _view(status: dict[str, Any], given_digest: str) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    table.add_row("state", Text(status["state"], f"bold {COLOURS.get(status['state'], '')}"))
    if cause := status["no_feedforward"]:
        table.add_row("alert", Text(f"no feedforward above rated wind: {cause}", "red"))
    if missing := status["missing_signals"]:
        lack = f"the predictive law cannot run: the steps lack {', '.join(missing)}"
        table.add_row("signals", Text(lack, "yellow"))
    rows = _command_rows(status["command"]) if status["command"] else {}
    for name, text in (rows | _health_rows(status)).items():
        table.add_row(name, Text(text))
    running = status["configuration"]
    loaded = datetime.fromtimestamp(running["loaded_unix_s"], UTC)
    line = Text(f"{running['digest']}, loaded {loaded:%Y-%m-%d %H:%M:%S} UTC")
    if running["digest"] != given_digest:
        line.append(f"; the one given here differs: {given_digest}", "yellow")
    table.add_row("configuration", line)
    for part, fault in status["faults"].items():
        if fault:
            table.add_row(Text(f"{part} fault"), Text(fault, "red"))
    return table


def _command_rows(command: dict[str, Any]) -> dict[str, str]:
    def show(key: str, unit: str, digits: int = 2) -> str:
        value = command[key] * FROM_SI.get(unit, 1.0)
        return f"{value:.{digits}f}{unit}" if math.isfinite(value) else "unknown"

    biased = " (biased by the wake)" if command["yaw_biased"] else ""
    limit = f", limited by {command['limited_by']}" if command["limited_by"] else ""
    bound = f", bound by {command['bound_by']}" if command["bound_by"] else ""
    plan = {
        "plan": f"in {PLAN_AHEAD_S:g} s: pitch {show('planned_pitch', '°')}, "
        f"speed {show('planned_speed', ' rpm')}",
        "outcome": f"pitch {show('pitch', '°')} for a planned {show('expected_pitch', '°')}, "
        f"speed {show('rotor_speed', ' rpm')} for a planned {show('expected_speed', ' rpm')}",
    }
    return {
        "time": show("t", " s"),
        "pitch_ff": f"{show('pitch_ff', '°')}, static pitch {show('pitch_static', '°')}, "
        f"authority {show('authority', '')}{limit}",
        "law": f"{command['law']}{bound}",
        **(plan if command["law"] == "predictive" else {}),
        "wind": f"preview {show('preview', ' m/s')}, lidar {show('rews', ' m/s')}, "
        f"mean {show('advection', ' m/s')}",
        "preview margin": show("preview_margin", " s"),
        "rotor check": f"agreement {show('agreement', '')}, delay {show('preview_delay', ' s')}, "
        f"gain {show('preview_gain', '')}, trim {show('timing_trim', ' s')}",
        "clock offset": show("clock_offset", " s"),
        "inflow": f"wake {command['wake']}, yaw misalignment "
        f"{show('yaw_misalignment', '°', 1)}{biased}",
    }


def _health_rows(status: dict[str, Any]) -> dict[str, str]:
    counters = dict(status["counters"])
    samples, steps = counters.pop("samples"), counters.pop("steps")
    rows = {
        "lidar": _traffic(samples, "samples", status["sample_age_s"]),
        "beams": _beams(status["beams"]),
        "controller": _traffic(steps, "steps", status["step_age_s"]),
    }
    if status["client_missed"]:
        rows["controller"] += f"; its client missed {status['client_missed']}"
    if status["step_age_s"] is not None:
        rows["timing"] = (
            f"slowest step {status['slowest_step_s'] * 1e3:.2f} ms, samples lead by "
            f"{status['lidar_lead_s']:+.2f} s, clock skew {status['clock_skew_s']:+.2f} s"
        )
    features = [name for name in ("recording", "realtime", "warm_start") if status[name]]
    return rows | {
        "gate": _counts(status["gate"]),
        "events": _counts(counters),
        **({"last refusal": status["last_refusal"]} if status["last_refusal"] else {}),
        "daemon": ", ".join(
            [
                f"lidarff {status['version']}",
                f"pid {status['pid']}",
                f"up {timedelta(seconds=round(status['uptime_s']))}",
                *features,
            ]
        ),
    }


def _beams(beams: dict[str, list[Any]]) -> str:
    """Each beam of a pulsed lidar, or only those that fail among the many of a scanning one."""
    states = beams["state"]
    shown = [
        f"{number} {state} {beams['believed'][number]:.0%}"
        for number, state in enumerate(states)
        if len(states) <= MAX_LISTED_BEAMS or state != "ok"
    ]
    if (others := len(states) - len(shown)) > 0:
        shown.append(f"{others} beams ok")
    return ", ".join(shown)


def _traffic(count: int, noun: str, age_s: float | None) -> str:
    return f"{count} {noun}" + ("" if age_s is None else f", the last {age_s:.1f} s ago")


def _counts(counters: dict[str, int]) -> str:
    return ", ".join(f"{name} {count}" for name, count in counters.items() if count) or "none"
