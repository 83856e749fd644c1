"""Small scenarios that need no turbulence box."""

import subprocess
import sys
from contextlib import contextmanager

from lidarff.sim.scenario import load_scenario
from tests.support import ROOT

HIL = ROOT / "hil"
FIXTURES = ROOT / "tests" / "fixtures" / "sim"
COSIM = [sys.executable, "-m", "lidarff", "cosim", "--free-address", "--until-eof"]
FOR_SPEED = "feedforward.weights.high_wind_speed=3"  # the manual's setting for the NREL 5 MW
SHORT = [
    "wind.speeds_m_s=[18]",
    "wind.gust.start_s=5",
    "seeds=[1]",
    "settle_s=30",
    "duration_s=30",
    "perfect_preview=false",
    "estimator.type=first_order",
    "feedforward.law=static",
    "feedforward.smoothing_s=0",
    "estimator.cutoff_wavenumber_rad_m=0.03",
]


def short_gust(*overrides):
    """A minute of the NREL 5 MW in a gust at 18 m/s."""
    return load_scenario(HIL / "nrel5_gust.yaml", [*SHORT, *overrides])


def default_gust(*overrides):
    """The same gust, with the default estimator and law."""
    return load_scenario(HIL / "nrel5_gust.yaml", [*SHORT[:6], "no_lidar=false", *overrides])


def recorded_steps(scenario, config):
    """The time, samples and signals of each step of the first run, and the answers to them."""
    from lidarff.sim import couplings, loop
    from lidarff.sim.lidar.feed import Feed

    class Recording(couplings.Coupling):
        def step(self, t, samples, signals):
            steps.append((t, samples, signals))
            answers.append(inner.step(t, samples, signals))
            return answers[-1]

    steps, answers, turbine, seed = [], [], scenario.plant.turbine(), scenario.seeds[0]
    inputs = loop.stimulus(scenario, config, turbine, scenario.wind.speeds_m_s[0], seed)
    with couplings.coupling_for(scenario, config, seed) as inner:
        feed = Feed(scenario, config, inputs.scan, seed)
        loop.close_loop(scenario, turbine, inputs, feed, Recording())
    return steps, answers


def short_gust_arguments(*overrides):
    return [HIL / "nrel5_gust.yaml", *(f"--set={each}" for each in (*SHORT, *overrides))]


@contextmanager
def started_cosim(*arguments):
    """The process of `lidarff cosim`, once it is ready, and its control address."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COSIM, *map(str, arguments)], text=True, **pipes) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, process.stderr.read()
            yield process, address
        finally:
            process.kill()
