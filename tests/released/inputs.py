"""What each release was given when it wrote its fixtures. This must run on every release."""

import math
import random

CYCLE_S, CYCLES, CUT = 0.25, 325, 305  # the state is stored after CUT cycles, in mid-gust
RELEASES = ("9d71bf5", "7ef9a1d")
# Each snapshot's ready file, as the release had it, and the changes to that.
SNAPSHOTS = {
    "ready": ("four_beam", []),
    "gates": ("hurdles_pulsed", ["estimator.type=optimal", "turbulence.wind_m_s=18"]),
    "relief": ("marathon_pulsed", []),
    "stated": (
        "four_beam",
        [
            "estimator.cutoff_wavenumber_rad_m=k_half",
            "feedforward.smoothing_s=0",
            "lidar.noise_m_s=0.1",
            "turbulence.evolution={a: 1}",
            "turbulence.wind_m_s=14",
            "campaign.inertia_kg_m2=900000",
            "campaign.air_density_kg_m3=1.1",
        ],
    ),
}
STATIC = "feedforward.law=static", "estimator.type=first_order"


def wind(t):
    return 18 + 2.5 * math.sin(t / 7.5) + math.sin(t / 2.3)


def cycles(config):
    """Each is a time and its one sample. The upper beams see more wind."""
    noise, gates_m = random.Random(1), config.lidar.ranges_m or config.lidar.planes_m
    for n in range(CYCLES):
        t, beam = n * CYCLE_S, n % 4
        shear = 0.3 if beam in (0, 3) else -0.3
        speeds = [0.95 * (wind(t + x / 18) + shear + noise.gauss(0, 0.2)) for x in gates_m]
        yield t, (t, beam, speeds)


def commands(pipeline, steps):
    """β_FF in each of `steps`."""
    pitch_ff = []
    for t, sample in steps:
        pipeline.push(*sample)
        pitch_ff.append(pipeline.command(t).pitch_ff)
    return pitch_ff
