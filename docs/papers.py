"""Regenerates the papers' tables and picture in validation.md. Run: python docs/papers.py"""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from lidarff.cli.common import progress_bar
from lidarff.config import Config, parse_config
from lidarff.config.geometry import Geometry
from lidarff.io.atomic import replacing
from lidarff.model.physics import kaimal
from lidarff.model.physics.coherence import CoherenceModel
from lidarff.model.physics.fit import fit_mann
from lidarff.model.physics.timing import advection_time, filter_delay
from lidarff.report.style import COLOURS, new_figure, save
from lidarff.studies.lidar_design.layout import reshaped
from lidarff.studies.lidar_design.limits import Limits
from lidarff.studies.lidar_design.optimize import Candidate, optimize

PAGE = Path(__file__).with_name("validation.md")
CURVE = {"wind_m_s": [4, 25], "pitch_deg": [0, 23], "thrust_coefficient": [0.8, 0.06]}
KAIMAL = {"model": "kaimal", "length_scale_m": 340.2}
CALM_M_S = 1.0  # the papers' optima do not ask for preview

# Held & Mann 2019. Table 1: beams, cone, range, Rayleigh length. Table 2: L, Γ, Kaimal's L.
LIDARS = {"two-beam": (2, 30, 37, 2.1), "four-beam": (4, 18, 62, 6.0)}
REGIONS = [(18.5, 2.36, 201.0), (37.9, 2.41, 326.6)]
# Their section 4.2, by region: the measured k_half and smallest eddy.
MEASURED = {
    "two-beam": [(0.027, 219.4), (0.032, 198.8)],
    "four-beam": [(0.051, 122.5), (0.056, 111.4)],
}


def setup(
    diameter_m: float,
    turbulence: dict[str, Any],
    geometry: tuple[int, float, float, float],
    **lidar: Any,
) -> Config:
    """Beams spread evenly on a cone, with one scan a second, far above the ground."""
    beams, cone_deg, range_m, rayleigh_m = geometry
    keys = {
        "beams": [
            {"cone_deg": cone_deg, "azimuth_deg": 360 * (b + 0.5) / beams} for b in range(beams)
        ],
        "ranges_m": [range_m],
        "probe": {"type": "cw", "rayleigh_length_m": rayleigh_m},
        "beam_time_s": 1 / beams,
    }
    turbine = {"rotor_diameter_m": diameter_m, "hub_height_m": 500, "steady_curve": CURVE}
    sections = {
        "lidar": {"noise_m_s": 0} | keys | lidar,
        "turbine": turbine,
        "turbulence": {"evolution": "frozen"} | turbulence,
        "estimator": {"type": "first_order", "cutoff_wavenumber_rad_m": "k_half"},
        "feedforward": {"law": "static", "smoothing_s": 0},
    }
    return parse_config({"version": 2, **sections})


def mann(length_m: float, gamma: float) -> dict[str, Any]:
    return {"model": "mann", "length_scale_m": length_m, "gamma": gamma}


def table(header: str, rows: Iterable[str]) -> str:
    rule = " | ".join(["---"] * (header.count("|") + 1))
    return "".join(f"| {row} |\n" for row in (header, rule, *rows))


def k_half(config: Config) -> float:
    return CoherenceModel(config).k_half() or math.nan


def place_m(design: Candidate) -> tuple[float, float]:
    cone = math.radians(design.cone_deg)
    return design.range_m * math.cos(cone), design.range_m * math.sin(cone)


def held_coherence(axes: Any) -> str:
    rows, k, colours = [], np.geomspace(0.002, 0.3, 60), iter(COLOURS)
    for name, lidar in LIDARS.items():
        for region, (length_m, gamma, kaimal_m) in enumerate(REGIONS):
            config, colour = setup(52, mann(length_m, gamma), lidar), next(colours)
            (measured, eddy_m), ours = MEASURED[name][region], k_half(config)
            other = k_half(setup(52, {**KAIMAL, "length_scale_m": kaimal_m}, lidar))
            rows.append(
                f"{name}, region {region + 1} | {measured} | {ours:.4f} | "
                f"{100 * (ours / measured - 1):+.0f} % | {other:.4f} | {eddy_m:.0f} | "
                f"{2 * math.pi / ours:.0f}"
            )
            coherence = CoherenceModel(config).spectra(k).coherence
            axes.semilogx(k, coherence, color=colour, label=f"{name}, region {region + 1}")
            axes.plot(measured, 0.5, "o", color=colour)
    axes.set(title="Held & Mann (dots: measured)", xlabel="k (rad/m)", ylabel="squared coherence")
    axes.legend(loc="lower left")
    header = "case | k_half, measured | ours, Mann | difference | ours, Kaimal"
    return table(f"{header} | eddy (m), measured | ours, Mann", rows)


def held_preview(axes: Any) -> str:
    rows, winds = [], np.linspace(4, 25, 211).tolist()
    for (name, lidar), colour in zip(LIDARS.items(), COLOURS, strict=False):
        config = setup(52, KAIMAL, lidar, position_m=[1, 0, 0])
        distance_m = float(Geometry.of(config.lidar).distance_g[0])
        k = float(np.mean([measured for measured, _ in MEASURED[name]]))
        given = np.array([advection_time(distance_m, wind, 1.0) for wind in winds])
        needed = np.array([filter_delay(k * wind, 0.0425) for wind in winds])
        cells = [
            f"{np.interp(wind, winds, given):.2f} / {np.interp(wind, winds, needed):.2f}"
            for wind in (6, 12, 18, 24)
        ]
        late = np.array(winds)[given < needed]
        end = f"{late[0]:.1f} m/s" if len(late) else "never"
        rows.append(" | ".join([name, f"{distance_m:.1f}", *cells, end]))
        axes.plot(winds, given, color=colour, label=f"{name}: preview")
        axes.plot(winds, needed, "--", color=colour, label=f"{name}: filter delay")
    axes.set(title="Held & Mann", xlabel="wind (m/s)", ylabel="time (s)", ylim=(0, 10))
    axes.legend()
    return table("lidar | Δx (m) | 6 m/s | 12 m/s | 18 m/s | 24 m/s | runs out at", rows)


def mirzaei(axes: Any) -> str:
    start = setup(126, mann(42, 3.9), (4, 11, 170, 1.565e-6 * 170**2 / (math.pi * 0.02**2)))
    unit = math.sqrt(CoherenceModel(start).level)
    designs = optimize(start, Limits((0, 25), (63, 315), (1, 8), CALM_M_S)).by_beams
    rows = []
    for design in designs:
        upstream_m, off_axis_m = place_m(design)
        rows.append(
            f"our best | {design.beams} | {upstream_m / 63:.2f} | {off_axis_m / 63:.2f} | "
            f"{design.value / unit:.3f}"
        )
    for name, x, r in (("their theory", 2.75, 0.55), ("their simulation", 3.25, 0.6)):
        theirs = reshaped(start, 4, math.degrees(math.atan2(r, x)), 63 * math.hypot(x, r))
        error = math.sqrt(CoherenceModel(theirs).error_variance())
        rows.append(f"{name} | 4 | {x:.2f} | {r:.2f} | {error:.3f}")
    axes.plot([d.beams for d in designs], [d.value / unit for d in designs], "o-")
    axes.set(title="Mirzaei & Mann", xlabel="beams", ylabel="least error, std (m/s)", ylim=0)
    return table("geometry | beams | upstream (R) | off the axis (R) | our error, std (m/s)", rows)


def schlipf(axes: Any) -> str:
    staring = CoherenceModel(setup(116, KAIMAL, (1, 0, 100, 0)))
    k = np.geomspace(3e-4, 0.2, 60)
    axes.semilogx(k, staring.spectra(k).transfer, label="ours")
    axes.axvline(0.01, color=COLOURS[1], linestyle="--", label="their maximum wavenumber")
    axes.set(title="Schlipf et al., staring", xlabel="k (rad/m)", ylabel="transfer function")
    axes.legend(loc="lower left")
    rows = [
        "staring, theirs | | 0 | 0.01",
        f"staring, ours | | 0 | {staring.k_3db():.4f}",
        "three beams, theirs | 40 | 12 | 0.03",
    ]
    probe = {"type": "pulsed", "fwhm_m": 30}
    for a in (0, 1, 2, 5):
        start = setup(40, {**KAIMAL, "evolution": {"a": a}}, (3, 17, 42, 0), probe=probe)
        best = optimize(start, Limits((5, 45), (15, 100), (3, 3), CALM_M_S), "k_3db").best
        x, r = place_m(best)
        rows.append(f"three beams, our best with a = {a} | {x:.0f} | {r:.0f} | {best.value:.3f}")
    return table("case | upstream (m) | off the axis (m) | k_3db (rad/m)", rows)


def iec_fit(_: Any) -> str:
    k = np.geomspace(1e-4, 10, 21)
    _, length_m, gamma = fit_mann(k, kaimal.one_point_spectra(k, 340.2)[:3])
    rows = []
    for name, turbulence in (
        ("the standard's fit, `iec_class`", mann(33.6, 3.9)),
        ("our fit", mann(round(length_m, 1), round(gamma, 2))),
        ("Kaimal itself", KAIMAL),
    ):
        cutoff = k_half(setup(126, turbulence, (4, 13, 158, 31)))
        parameters = f"{turbulence['length_scale_m']} | {turbulence.get('gamma', '')}"
        rows.append(f"{name} | {parameters} | {cutoff:.4f}")
    return table("turbulence | L (m) | Γ | k_half (rad/m)", rows)


def main() -> None:
    figure, axes = new_figure(2, 2, size=(11, 7))
    text, parts = PAGE.read_text(encoding="utf-8"), [held_coherence, held_preview, mirzaei, schlipf]
    with progress_bar("papers") as progress:
        for done, (part, panel) in enumerate(zip([*parts, iec_fit], [*axes, None], strict=True)):
            progress(done, len(parts))
            mark, found = f"<!-- {part.__name__} -->\n", part(panel)
            text = re.sub(rf"{mark}(\|.*\n)*", mark + found, text)
            print(found)
    save(figure, PAGE.parent / "images" / "papers.png")
    with replacing(PAGE) as scratch:
        scratch.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
