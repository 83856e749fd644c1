"""The copy of a deck that runs through the wrapper, in the scenario's wind."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from lidarff.errors import InputError
from lidarff.io.openfast_input import InputFile
from lidarff.sim.lidar.outputs import MOTION_CHANNELS
from lidarff.sim.openfast.deck.controller import is_rosco
from lidarff.sim.openfast.deck.copying import collect
from lidarff.sim.openfast.deck.drivetrain import efficiency
from lidarff.sim.openfast.deck.loading import Deck

SETTINGS_FILE = "lidarff_wrapper.txt"
WRAPPER_FILE = "lidarff_wrapper.so"
OUTPUT_STEP_S = 0.05

Values = Mapping[str, object]

CHANNELS = {
    "ElastoDyn": ("RotSpeed", "BldPitch1", "TwrBsMyt", *MOTION_CHANNELS),
    "ServoDyn": ("GenPwr",),
}
BLADE_CHANNELS = {"ElastoDyn": ("RootMyc1", "RootMyb1"), "BeamDyn": ("RootMxr", "RootMyr")}
# What a scenario may change in InflowWind: all that does not describe the wind.
_NOT_THE_WIND = re.compile(r"Echo|VelInterpCubic|NWindVel|WindV[xyz]iList|SumPrint", re.I)


@dataclass(frozen=True)
class Copy:
    """A prepared deck: contents by their path below `top`. `settings` are the wrapper's."""

    files: dict[Path, bytes]
    main: Path
    top: Path
    settings: dict[str, object]
    controller: Path
    channels: tuple[str, ...]


def prepared(
    deck: Deck,
    duration_s: float,
    start: Values,
    wind: Values,
    wind_files: Mapping[str, bytes],
    wanted: Iterable[str] = (),
    procedures: Mapping[str, Values] | None = None,
) -> Copy:
    """`start` holds values for ElastoDyn, and `wind` for InflowWind, which name `wind_files`.

    `procedures` holds further values by module, which have the last word.
    """
    folder, servo = deck.main.path.parent, deck.modules["ServoDyn"]
    run = _run_values(deck.main, duration_s)
    _refuse_overwritten_changes(deck, run)
    _require_rotor_table(deck.modules.get("controller"))
    wrapper = {
        "DLL_FileName": os.path.relpath(folder / WRAPPER_FILE, servo.path.parent),
        "DLL_InFile": os.path.relpath(folder / SETTINGS_FILE, servo.path.parent),
        "DLL_ProcName": "DISCON",
        "NacYaw_North": 0,  # so that the controller's yaw angle counts from the x axis
    }
    start = {name: value for name, value in start.items() if not deck.is_changed("ElastoDyn", name)}
    values = {"main": run, "ElastoDyn": start, "InflowWind": wind, "ServoDyn": wrapper}

    files = {file.path: file.copy() for files in deck.files.values() for file in files}
    for module, each in (*values.items(), *(procedures or {}).items()):
        for name, value in each.items():
            files[deck.modules[module].path].set(name, value)
    channels = _add_channels(deck, files)
    channels += _add_wanted(deck, files, [*pitch_channels(deck), *wanted], channels)
    contents = collect(
        {path: bytes(file) for path, file in files.items()}, deck.spec.extra_files, folder
    ) | {deck.modules["InflowWind"].beside(name): raw for name, raw in wind_files.items()}

    top = Path(os.path.commonpath([path.parent for path in contents]))
    settings: dict[str, object] = {
        "controller_input": os.path.relpath(servo.file("DLL_InFile"), folder),
        "controller_procedure": servo.text("DLL_ProcName"),
        "actuator_hz": deck.actuator.hz,
        "actuator_damping": deck.actuator.damping,
        **deck.limits,
    }
    if (gearbox := efficiency(deck.modules["ElastoDyn"], "GBoxEff")) != 1:
        settings["gearbox_efficiency"] = gearbox
    if deck.spec.start_delay_s is not None:
        settings["start_delay_s"] = deck.spec.start_delay_s
    relative = {path.relative_to(top): contents[path] for path in sorted(contents)}
    return Copy(relative, deck.main.path.relative_to(top), top, settings, deck.controller, channels)


def _run_values(main: InputFile, duration_s: float) -> Values:
    step_s = main.positive("DT")
    return {
        "TMax": float(duration_s),
        "TStart": 0,
        "DT_Out": round(step_s * max(1, int(OUTPUT_STEP_S / step_s + 1e-6)), 9),
        "OutFileFmt": 5,  # binary for the results, and text for the lidar to follow
        "TabDelim": True,
        "OutFmt": "ES15.7E2",
        "Linearize": False,
    }


def _refuse_overwritten_changes(deck: Deck, run: Values) -> None:
    for name in deck.spec.changes.get("InflowWind", {}):
        if not (deck.own_wind or _NOT_THE_WIND.fullmatch(name)):
            raise InputError(
                f"openfast.changes.InflowWind.{name} would have no effect: the scenario's `wind` "
                "section gives the wind. Use wind.file, wind.yaw_error_deg or wind.upflow_deg"
            )
    for name in run:
        if deck.is_changed("main", name):
            raise InputError(
                f"openfast.changes.main.{name} would have no effect: lidarff sets the run's length "
                "from settle_s and duration_s, and its output's step and format"
            )


def _require_rotor_table(controller: InputFile | None) -> None:
    """ROSCO would stop without a word on which file it lacks."""
    if controller is None or not is_rosco(controller) or not controller.number("WE_Mode", 0):
        return
    if not (table := controller.file("PerfFileName")).exists():
        raise InputError(
            f"{table} does not exist. It is the PerfFileName of {controller.path.name}; "
            "`lidarff init` can make such a table from the deck's blades"
        )


def _add_channels(deck: Deck, files: dict[Path, InputFile]) -> tuple[str, ...]:
    """Ask for the rig's channels, and return their names in the output."""
    blades = "BeamDyn" if "BeamDyn" in deck.modules else "ElastoDyn"
    names = ["Time"]
    for module, channels in (*CHANNELS.items(), (blades, BLADE_CHANNELS[blades])):
        files[deck.modules[module].path].add_outputs(channels)
        names += (f"B1{name}" if module == "BeamDyn" else name for name in channels)
    return tuple(names)


def pitch_channels(deck: Deck) -> list[str]:
    """Those whose mean is the collective pitch. One does where ROSCO moves all blades alike."""
    rosco = deck.modules.get("controller")
    switches = "IPC_ControlMode", "Y_ControlMode", "AWC_Mode", "PF_Mode", "OL_Mode"
    if rosco is not None and is_rosco(rosco) and not any(rosco.number(n, 0) for n in switches):
        return ["BldPitch1"]
    return [f"BldPitch{n + 1}" for n in range(int(deck.modules["ElastoDyn"].number("NumBl")))]


def _add_wanted(
    deck: Deck, files: dict[Path, InputFile], wanted: Iterable[str], present: tuple[str, ...]
) -> tuple[str, ...]:
    """Ask for further channels. `Module.Name` names one that no OutList has, outside ElastoDyn."""
    added: list[str] = []
    for each in wanted:
        module, _, name = each.rpartition(".")
        if module and module not in deck.modules:
            raise InputError(f"channels.{each}: the deck's modules are {', '.join(deck.modules)}")
        if name in (*present, *added):
            continue
        listed = re.compile(rf'^\s*"[^"\n]*\b{name}\b'.encode(), re.M | re.I)
        if not any(listed.search(bytes(file)) for file in files.values()):
            files[deck.modules[module or "ElastoDyn"].path].add_outputs((name,))
        added.append(name)
    return tuple(added)
