"""All checks of an installation, each after those that it rests on."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from lidarff.config import Config
from lidarff.field.commissioning import geometry_checks, rotor_checks, signal_checks
from lidarff.field.commissioning.evidence import Evidence
from lidarff.field.commissioning.verdicts import Check, Interval, unknown
from lidarff.field.periods.turbine import missing_for_wind
from lidarff.field.statistics.models import Models

NAMES = (
    *("sign", "gate_order", "beam_order", "tilt", "range", "clock", "scan_timing"),
    *("availability", "blade_blockage", "preview_margin", "delay", "gain", "coherence"),
)
RANKS = ("fail", "pass", "unknown")


def all_checks(
    config: Config, evidence: Sequence[Evidence], turbine_quantities: Collection[str]
) -> list[Check]:
    """One check for each of `NAMES`."""
    gates = geometry_checks.gate_order(config, evidence)
    beams = geometry_checks.beam_order(config, evidence)
    checks = [
        signal_checks.sign(config, evidence),
        signal_checks.scan_timing(config, evidence),
        signal_checks.availability(config, evidence),
        signal_checks.blade_blockage(config, evidence),
        signal_checks.preview_margin(config, evidence),
        gates,
        beams,
        geometry_checks.tilt(config, evidence, "fail" not in (gates.result, beams.result)),
        *filter(None, [rotor_checks.stamps(config, evidence)]),
    ]
    by_gates = Interval()
    if len(config.lidar.gates_m) > 1 and gates.result != "fail":
        check, by_gates = geometry_checks.range_scale(config, evidence)
        checks.append(check)
    found = {check.name: check for check in checks}
    if gates.result == "fail":
        lack = "Mend the order of the gates first."
    elif not turbine_quantities:
        lack = "It needs the turbine's signals for the same time (--turbine)."
    elif needs := missing_for_wind(config, turbine_quantities):
        lack = f"The rotor's wind needs {'; '.join(needs)}."
        if any(math.isfinite(each.age_s) for each in evidence):
            lack += " Recordings hold these if steps give rotor_speed, pitch and shaft_torque."
    else:
        lack = _add_rotor_checks(config, evidence, found, by_gates)
    return [found.get(name) or unknown(name, lack) for name in NAMES]


def _add_rotor_checks(
    config: Config,
    evidence: Sequence[Evidence],
    found: dict[str, Check],
    by_gates: Interval,
) -> str:
    """Add what the rotor shows to `found`. Return why any check is still missing."""
    if not (periods := rotor_checks.compared(evidence)):
        return rotor_checks.why_not_compared(evidence)
    models = Models(config, signal_checks.valid_shares(evidence) > 0)
    found["gain"] = rotor_checks.gain(periods)
    found["coherence"] = rotor_checks.coherence(
        periods, models.predict(config.turbulence.model, None)
    )
    if found["coherence"].result == "fail":
        return "It needs coherence between the lidar and the rotor."
    clock_is_right = "clock" in found and found["clock"].result == "pass"
    shares = (0.5 if geometry_checks.shows_radial_wind(config, evidence) else 0.0), 1.0
    nearer_m = models.predict("mann", None).nearer_m * np.array(shares)
    timing = rotor_checks.Timing(config, periods, nearer_m)
    for name, check in timing.checks(by_gates, clock_is_right).items():
        # Of two ways to one answer, a failure counts first, and then a pass.
        found[name] = min(found.get(name, check), check, key=lambda c: RANKS.index(c.result))
    return ""
