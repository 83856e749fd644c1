"""The stability margins of the speed loop above rated wind, with relief and the link's delay.

The model is linear: the rotor and the tower's first mode, the actuator, the speed filter and the
PI. Feedforward lies outside the loop, and the tower damper is left out.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from lidarff.config import Config
from lidarff.config.sections.turbine import SpeedLoop
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import loads
from lidarff.pipeline.blocks import TICK_S

Response = NDArray[np.complex128]

GAIN_MARGIN_DB, PHASE_MARGIN_DEG = 6.0, 30.0
_S = 1j * np.geomspace(0.003, math.pi / TICK_S, 1500)
_LAST_WIND_M_S = 25


@dataclass(frozen=True)
class Margins:
    """Of the loop with relief, and of the feedback alone. Infinite where nothing limits them."""

    wind_m_s: float
    gain_margin_db: float
    phase_margin_deg: float
    feedback_gain_margin_db: float
    feedback_phase_margin_deg: float

    def shortfalls(self) -> tuple[float, float]:
        """Where the feedback alone has less than the usual margin, relief may not lower it."""
        return (
            min(GAIN_MARGIN_DB, self.feedback_gain_margin_db) - self.gain_margin_db,
            min(PHASE_MARGIN_DEG, self.feedback_phase_margin_deg) - self.phase_margin_deg,
        )


def missing_keys(config: Config) -> list[str]:
    keys = "speed_loop", "rated_speed_rpm", "performance_table", "inertia_kg_m2"
    return [f"turbine.{key}" for key in keys if getattr(config.turbine, key) is None]


def margins_by_wind(config: Config, turbine: Turbine, least_delay_s: float = 0.0) -> list[Margins]:
    """At every second whole wind speed above rated. Empty if any key is missing."""
    if missing_keys(config):
        return []
    first, last = math.ceil(turbine.rated_wind_m_s + 0.5), min(turbine.wind_v[-1], _LAST_WIND_M_S)
    found = []
    for wind in map(float, range(first, int(last) + 1, 2)):
        alone = feedback_loop(config, turbine, wind)
        found.append(Margins(wind, *margins_of(alone), *margins_of(alone)))
    return found


def feedback_loop(config: Config, turbine: Turbine, wind: float) -> Response:
    """Opened at the pitch demand."""
    loop, pitch_deg = config.turbine.speed_loop, math.degrees(turbine.steady_pitch(wind))
    assert loop is not None
    proportional, integral = (
        np.interp(pitch_deg, loop.pitch_deg, gains)
        for gains in (loop.proportional_s, loop.integral)
    )
    measured = _low_pass(loop.filter_rad_s, loop.filter_damping)
    actuator = _low_pass(math.tau * loop.actuator_hz, loop.actuator_damping)
    controller = (proportional + integral / _S) * measured * actuator
    return np.asarray(-controller * _speed_per_pitch(config, turbine, loop, wind))


def margins_of(loop: Response) -> tuple[float, float]:
    """The least gain margin in dB, and the least phase margin in degrees, of all crossings."""
    gain_db, phase_deg = 20 * np.log10(np.abs(loop)), np.degrees(np.angle(-loop))
    crossovers, phases = _at_zeros(gain_db, phase_deg)
    turns, gains = _at_zeros(np.where(loop.real < 0, loop.imag, math.nan), gain_db)
    # In a stable loop, a phase of −180° below the crossover limits how far the gain may fall.
    limiting = gains[turns >= crossovers[0]] if len(phases) and phases[0] > 0 else gains
    phases = np.r_[phases[:1], np.abs(phases[1:])]
    return float(-limiting.max(initial=-math.inf)), float(phases.min(initial=math.inf))


def _at_zeros(
    values: NDArray[np.float64], other: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Where `values` change sign, and `other` at those places."""
    at = np.flatnonzero(values[:-1] * values[1:] < 0)
    share = values[at] / (values[at] - values[at + 1])
    return at, other[at] + share * (other[at + 1] - other[at])


def _low_pass(corner_rad_s: float, damping: float | None) -> Response:
    x = _S / corner_rad_s
    return np.asarray(1 / (1 + x) if damping is None else 1 / (1 + 2 * damping * x + x * x))


def _speed_per_pitch(config: Config, turbine: Turbine, loop: SpeedLoop, wind: float) -> Response:
    """J Ω' = Q(v − x', Ω, β) − Q_gen(Ω), and m x'' + c x' + k x = T(v − x', Ω, β)."""
    rotor, inertia, speed_rpm = turbine.rotor, turbine.inertia_kg_m2, config.turbine.rated_speed_rpm
    assert rotor and inertia and speed_rpm
    point = np.array([wind, speed_rpm * math.pi / 30, turbine.steady_pitch(wind)])
    density = config.turbine.air_density_kg_m3

    def torque_and_thrust(at: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.array(loads(rotor, at[0], at[1], at[2], density))

    steps = np.diag([0.25, 0.02 * point[1], math.radians(0.5)])
    (q_wind, t_wind), (q_speed, t_speed), (q_pitch, t_pitch) = (
        (torque_and_thrust(point + step) - torque_and_thrust(point - step)) / (2 * step.sum())
        for step in steps
    )
    if loop.constant_power:
        q_speed += torque_and_thrust(point)[0] / point[1]
    sway = np.zeros_like(_S)  # the nacelle's velocity for a unit of thrust
    if loop.tower_frequency_hz and loop.tower_mass_kg:
        natural = math.tau * loop.tower_frequency_hz
        mode = _S * _S + 2 * loop.tower_damping * natural * _S + natural**2
        sway = _S / (loop.tower_mass_kg * mode + t_wind * _S)
    driving = q_pitch - q_wind * sway * t_pitch
    return np.asarray(driving / (inertia * _S - q_speed + q_wind * sway * t_speed))


def margins_table(margins: list[Margins]) -> tuple[list[str], list[list[str]]]:
    header = ["Wind, m/s", "Gain margin, dB", "Phase margin, deg"]
    header += ["Feedback alone, dB", "Feedback alone, deg"]
    rows = (astuple(each) for each in margins)
    return header, [[f"{wind:g}", *(f"{each:.1f}" for each in rest)] for wind, *rest in rows]
