"""The inputs of the golden traces: simulated winds and faults, as a daemon receives them."""

import math
import random

import msgpack
import yaml

from lidarff import load_config
from lidarff.config.geometry import Geometry
from lidarff.runtime.daemon.engine import Engine
from tests.golden.rotor import Rotor
from tests.support import CONFIG, ROOT

TRACES = ROOT / "tests/fixtures/golden/traces.npz"
TOLERANCE = 1e-9  # rad and rad/s
CYCLE_S, DURATION_S, FAULT_S, FAULT_END_S = 0.2, 130, 50.0, 70.0
# The defaults, and the papers' method.
METHODS = {
    "defaults": (),
    "papers": (
        *("estimator.type=first_order", "estimator.cutoff_wavenumber_rad_m=k_half"),
        *("feedforward.law=static", "feedforward.smoothing_s=0"),
    ),
}
SHAPED = ("feedforward.notch_hz=0.3", "feedforward.smoothing_s=1", "feedforward.lookahead_s=1")
FAULTS = (
    "silence", "stuck", "spikes", "hard_target", "fog", "lost_beams", "duplicates", "reordering",
    "late", "lidar_clock_ahead", "lidar_clock_back", "future_sample", "shared_clock_back",
    "disabled",
)  # fmt: skip
# Each is a lidar, a wind, a fault and settings.
CASES = [
    *((lidar, "gusty", None, ()) for lidar in ("two_beam", "four_beam", "iea15_circular")),
    ("iea15_pulsed", "gusty", None, ()),
    ("four_beam", "gusty", None, (*SHAPED, "feedforward.max_rate_deg_s=1")),
    ("four_beam", "through_rated", None, ("estimator.averaging_time_s=30",)),
    ("iea15_pulsed", "through_rated", None, ("estimator.averaging_time_s=30",)),
    *(("four_beam", "gusty", fault, ()) for fault in FAULTS),
    *(("iea15_pulsed", "gusty", fault, ()) for fault in ("silence", "fog", "lost_beams")),
]
# In these a rotor closes the loop and reports its signals, so the predictive law runs.
IN_THE_LOOP = [
    ("iea15_pulsed", "through_rated", None, ()),
    ("nrel5_rosco_pulsed", "gusty", "silence", ()),
    ("four_beam", "gusty", "disabled", ()),
]
RUNS = [(case, method) for case in CASES for method in METHODS]
RUNS += [(case, "loop") for case in IN_THE_LOOP]
WINDS = {
    "gusty": lambda t: 18 + 2.5 * math.sin(t / 6) + math.sin(t / 2.3),
    "through_rated": lambda t: 12 - 5 * math.cos(t / 18) + math.sin(t / 3),
}


def name_of(case, method):
    lidar, wind, fault, settings = case
    return "-".join([lidar, method, fault or wind, *["set"] * bool(settings)])


def config_of(lidar, method, *settings):
    """A ready file's lidar, turbine and turbulence, with none of its control settings."""
    ready = yaml.safe_load((CONFIG / f"{lidar}.yaml").read_text("utf-8"))
    required = {key: ready[key] for key in ("version", "lidar", "turbine", "turbulence")}
    return load_config(required, [*METHODS.get(method, ()), *settings])


def samples(config, wind):
    """Each is (t, beam, los, valid), in sheared wind with noise."""
    geometry, noise = Geometry.of(config.lidar), random.Random(1)
    for n in range(round(DURATION_S / config.lidar.beam_time_s)):
        t, beam = n * config.lidar.beam_time_s, n % len(config.lidar.beams)
        speeds = [
            WINDS[wind](t - x / 18) + 0.02 * z + noise.gauss(0, 0.4)
            for x, _, z in geometry.focus_bgi[beam].tolist()
        ]
        yield t, beam, [s * float(geometry.cosine_b[beam]) for s in speeds], [True] * len(speeds)


def arrivals(clean, fault):
    """Each sample that the fault lets through, after the time at which it arrives."""
    draw, first = random.Random(2), {}
    for t, beam, los, valid in clean:
        stamp, delays = t, [0.0]
        match fault if FAULT_S <= t < FAULT_END_S else None:
            case "silence":
                delays = []
            case "stuck":
                los = first.setdefault(beam, los)
            case "spikes" if draw.random() < 0.04:
                los = [speed + 15 for speed in los]
            case "hard_target" if beam == 0:
                los = [draw.gauss(0.7, 0.05) for _ in los]
            case "fog":
                valid = [draw.random() < 0.2 for _ in los]
            case "lost_beams" if beam == 0:
                valid = [False] * len(los)
            case "duplicates":
                delays = [0.0, 0.0]
            case "reordering" if draw.random() < 0.5:
                delays = [draw.uniform(0, 0.6)]
            case "late":
                delays = [4.0]
            case "future_sample" if t == FAULT_S:
                stamp += 86400
        steps = {"lidar_clock_ahead": 30, "lidar_clock_back": -30, "shared_clock_back": -500}
        stamp += steps.get(fault, 0) * (t >= FAULT_S)
        for delay in delays:
            yield t + delay, (stamp, beam, los, valid)


def steps(config, wind, fault=None):
    """Each cycle's stamp, its samples and the controller's signals."""
    waiting = sorted(arrivals(samples(config, wind), fault), key=lambda pair: pair[0])[::-1]
    for n in range(round(DURATION_S / CYCLE_S)):
        t, due = n * CYCLE_S, []
        while waiting and waiting[-1][0] <= t:
            due.append(waiting.pop()[1])
        signals = {
            "enabled": not (fault == "disabled" and FAULT_S <= t < FAULT_END_S),
            "pitch_feedback": max(0.03 * (WINDS[wind](t - 5) - 11), 0.0),
            "nacelle_velocity": 0.2 * math.sin(1.5 * t),
        }
        yield t - 500 * (fault == "shared_clock_back" and t >= FAULT_S), due, signals


def through_engine(engine, cycles):
    """β_FF and its rate, from the daemon's engine in lockstep."""
    for t, due, signals in cycles:
        batch = [dict(zip(("t", "beam", "los", "valid"), each, strict=True)) for each in due]
        step = {"v": 1, "type": "step", "seq": 1, "t": t, "samples": batch, **signals}
        reply = msgpack.unpackb(engine.request(msgpack.packb(step), 0.0))
        yield reply["pitch_ff"], reply["pitch_ff_rate"]


def through_pipeline(pipeline, cycles):
    """The same, from the Python class."""
    for t, due, signals in cycles:
        for sample in due:
            pipeline.push(*sample)
        command = pipeline.command(t, **signals)
        yield command.pitch_ff, command.pitch_ff_rate


def trace(case, method, run=through_engine, make=Engine):
    """Every seventh command of a case, which meets every place within a tick."""
    lidar, wind, fault, settings = case
    config = config_of(lidar, method, *settings)
    cycles, commands = steps(config, wind, fault), []
    if method == "loop":
        cycles = with_rotor(Rotor(config, WINDS[wind]), cycles, commands)
    for command in run(make(config), cycles):
        commands.append(command)
    return commands[::7]


def with_rotor(rotor, cycles, commands):
    """The `cycles` with the signals of a rotor that follows the last of `commands`."""
    for t, due, signals in cycles:
        yield t, due, signals | rotor.signals()
        rotor.advance(t, CYCLE_S, commands[-1][0])
