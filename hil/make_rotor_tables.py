"""Remake the rotor tables in lidarff/sim/data with AeroDyn's steady blade-element momentum model.

    python hil/make_rotor_tables.py PREFIX

PREFIX is a conda environment with openfast 4.2.1 and rosco 2.10.5, whose test decks hold the
blades. ROSCO's own tables end at a tip-speed ratio of 14.5, and so miss low wind.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lidarff.config.turbine import BUILT_IN_TABLES
from lidarff.tables.performance import Performance, write_performance

DATA = Path(__file__).resolve().parent.parent / "lidarff" / "sim" / "data"
DECKS = "etc/conda/test-files/rosco/1/Examples/Test_Cases"
RATIOS = np.r_[2:10:0.25, 10:16:0.5, 16:25, 26:41:2]
PITCHES_DEG = np.r_[0:30, 30:47:2]
WIND_M_S = 8.0
# The AeroDyn file, tip radius, hub radius, hub height, shaft tilt and cone.
ROTORS = {
    "nrel5": ("NREL-5MW/NRELOffshrBsline5MW_Onshore_AeroDyn15.dat", 63, 1.5, 90, -5, -2.5),
    "iea15": (
        "IEA-15-240-RWT/IEA-15-240-RWT-Monopile/IEA-15-240-RWT-Monopile_AeroDyn15.dat",
        *(120.97, 3.97, 150, -6, -4),
    ),
}
AT_18_M_S = {"nrel5": (12.1, 14.9), "iea15": (7.56, 15.5)}  # rpm and pitch
STEADY = {"TwrPotent": 0, "TwrShadow": 0, "TwrAero": False, "DBEMT_Mod": 0, "UA_Mod": 0}
DRIVER = """\
----- AeroDyn driver
Rotor table
----- Configuration
False Echo
0 MHK
2 AnalysisType
{end} TMax
1 DT
"steady.dat" AeroFile
----- Environment
1.225 FldDens
1.464e-5 KinVisc
335 SpdSound
103500 Patm
1700 Pvap
0 WtrDpth
----- Inflow
0 CompInflow
"unused" InflowFile
8 HWindSpeed
{hub_m} RefHt
0 PLExp
----- Turbines
1 NumTurbines
----- Geometry
True BasicHAWTFormat(1)
0,0,0 BaseOriginInit(1)
3 NumBlades(1)
{root_m} HubRad(1)
{hub_m} HubHt(1)
-10 Overhang(1)
{tilt} ShftTilt(1)
{cone} Precone(1)
2 Twr2Shft(1)
----- Motion
0 BaseMotionType(1)
1 DegreeOfFreedom(1)
0 Amplitude(1)
0 Frequency(1)
"unused" BaseMotionFileName(1)
0 NacYaw(1)
0 RotSpeed(1)
0 BldPitch(1)
----- Time-dependent analysis
"points.csv" TimeAnalysisFileName
----- Cases
0 NumCases
-
-
----- Output
"ES15.8E2" OutFmt
1 OutFileFmt
0 WrVTK
1 WrVTK_Type
2 VTKHubRad
-1,-1,-1,2,2,2 VTKNacDim
"""


def steady_input(text):
    for key, value in STEADY.items():
        text = re.sub(rf"(?m)^\s*\S+(\s+{key}\s)", rf"{value}\1", text)
    head = re.split(r"(?m)^\s*OutList", text)[0]
    nodes = '----- Nodes\n1 BldNd_BladesOut\n"All" BldNd_BlOutNd\nOutList\n"Fyp"\nEND\n'
    return head + 'OutList\n"RtAeroFxh"\n"RtAeroMxh"\nEND\n' + nodes


def aerodyn(prefix, name, wind_m_s, rpm, pitch_deg, tilted=True):
    """AeroDyn's outputs by name at these operating points, and the span of the blade's nodes."""
    deck, _, root_m, hub_m, tilt, cone = ROTORS[name]
    wind_m_s, rpm, pitch_deg, zero = np.broadcast_arrays(wind_m_s, rpm, pitch_deg, 0)
    rows = np.c_[np.arange(len(zero)), wind_m_s, zero, rpm, pitch_deg, zero]
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(deck).parts[0]
        shutil.copytree(prefix / DECKS / top, Path(scratch, top))
        source = Path(scratch, deck)
        folder, text = source.parent, source.read_text()
        (folder / "steady.dat").write_text(steady_input(text))
        np.savetxt(folder / "points.csv", rows, delimiter=",", header="points")
        geometry = {"root_m": root_m, "hub_m": hub_m, "tilt": tilt * tilted, "cone": cone}
        (folder / "table.dvr").write_text(DRIVER.format(end=len(rows), **geometry))
        subprocess.run([prefix / "bin/aerodyn_driver", "table.dvr"], cwd=folder, check=True)
        names = (folder / "table.out").read_text().splitlines()[6].split()
        values = np.loadtxt(folder / "table.out", skiprows=8)[: len(rows)].T
        blade = folder / re.search(r'"(.*)"\s+ADBlFile\(1\)', text)[1]
        nodes = sum(name.endswith("Fyp") for name in names)
        span_m = np.loadtxt(blade, skiprows=6, usecols=0, max_rows=nodes)
    return dict(zip(names, values, strict=True)), span_m


def make_table(prefix, name):
    radius_m = ROTORS[name][1]
    ratio, pitch = (each.ravel() for each in np.meshgrid(RATIOS, PITCHES_DEG, indexing="ij"))
    outputs, _ = aerodyn(prefix, name, WIND_M_S, ratio * WIND_M_S / radius_m * 30 / np.pi, pitch)
    force = 0.5 * 1.225 * np.pi * radius_m**2 * WIND_M_S**2
    torque = (outputs["RtAeroMxh"] / force / radius_m).reshape(len(RATIOS), -1)
    thrust = (outputs["RtAeroFxh"] / force).reshape(torque.shape)
    table = Performance(PITCHES_DEG, RATIOS, torque * RATIOS[:, None], thrust, torque)
    write_performance(BUILT_IN_TABLES[name], table)


def make_rings(prefix, name):
    """The middles of ten rings that each give a tenth of the torque's response to the wind."""
    _, radius_m, root_m, *_ = ROTORS[name]
    rpm, pitch_deg = AT_18_M_S[name]
    winds = np.repeat([17.5, 18.5], 3)  # the driver's wind changes one step early
    outputs, span_m = aerodyn(prefix, name, winds, rpm, pitch_deg, tilted=False)
    radius = (root_m + span_m) / radius_m
    response = radius * [row[-1] - row[0] for key, row in outputs.items() if key.endswith("Fyp")]
    share = cumulative_trapezoid(response, radius, initial=0)
    rings = np.interp((np.arange(10) + 0.5) / 10, share / share[-1], radius)
    np.savetxt(DATA / f"{name}_rings.csv", rings, fmt="%.3f", header="radius", comments="")


if __name__ == "__main__":
    for rotor in ROTORS:
        make_table(Path(sys.argv[1]).resolve(), rotor)
        make_rings(Path(sys.argv[1]).resolve(), rotor)
