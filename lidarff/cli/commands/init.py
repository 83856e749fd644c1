"""`lidarff init`: a configuration and a scenario from an OpenFAST deck, or from a data sheet."""

import argparse
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import yaml

from lidarff.cli.common import add_force, positive
from lidarff.cli.deck_check import print_check
from lidarff.config import parse_config
from lidarff.config.document import overridden
from lidarff.config.sections.lidar import MAX_BEAMS
from lidarff.config.sections.openfast import OpenFast
from lidarff.config.validate import validate
from lidarff.errors import InputError
from lidarff.io.atomic import write_file
from lidarff.io.results import Outputs, text_starting
from lidarff.io.tables.formats.performance import Performance, write_performance
from lidarff.model.turbine import Turbine
from lidarff.sim.openfast.deck.loading import Deck, open_deck
from lidarff.sim.openfast.run.decay import has_moving_base, tower_frequency_hz
from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.openfast.turbine.description import describe
from lidarff.sim.plant.generic import generic_turbine
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.scenario import load_scenario
from lidarff.studies.first_files.configuration import configuration_text
from lidarff.studies.first_files.lidar import LidarChoice
from lidarff.studies.first_files.scenario import scenario_text
from lidarff.studies.first_files.text import UNEDITED, sealed

TABLE = "rotor.txt"
RESULTS = dict.fromkeys(("config.yaml", "scenario.yaml", "turbine.yaml"), UNEDITED)
ROTOR_TABLE = text_starting(
    "a rotor's table from lidarff", "# Rotor performance, written by lidarff"
)
RATINGS = ("power_kw", "rated_speed_rpm")
_SCENARIO_KEY = re.compile(r"(?<=\bas )openfast\.[\w.]*\w(=\w+)?")
SIZES = ("rotor_diameter_m", "hub_height_m")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, nargs="?", metavar="DECK", help="OpenFAST's .fst file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the new files"
    )
    parser.add_argument(
        "--controller", type=Path, metavar="LIBRARY", help="in place of the one that the deck names"
    )
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="openfast.KEY=VALUE",
        help="set a key of the scenario's openfast section; may be repeated",
    )
    parser.add_argument(
        "--no-check", action="store_true", help="do not run the deck to measure and check it"
    )
    add_force(parser)
    sheet = parser.add_argument_group(
        "data sheet", "Without a deck, give all four. A deck without ROSCO may need the first two."
    )
    sheet.add_argument("--power-kw", type=positive, metavar="KW", help="rated, electrical")
    sheet.add_argument("--rated-speed-rpm", type=positive, metavar="RPM", help="of the rotor")
    sheet.add_argument("--rotor-diameter-m", type=positive, metavar="M")
    sheet.add_argument("--hub-height-m", type=positive, metavar="M")
    lidar = parser.add_argument_group("lidar", "What you leave out is sized to the rotor.")
    lidar.add_argument(
        "--lidar",
        choices=("pulsed", "circular"),
        default="pulsed",
        help="circular is continuous-wave",
    )
    lidar.add_argument("--beams", type=int, metavar="N", help="default: 4 if pulsed, and else 40")
    lidar.add_argument("--cone-deg", type=positive, metavar="DEG", help="the cone's half-angle")
    lidar.add_argument(
        "--range-m", type=positive, metavar="M", help="the farthest gate, along the axis"
    )


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    with _advice_as_options():
        deck = open_deck(_spec(args)) if args.deck else None
        model, rated_m_s = _write(args, deck)
    _print(model, rated_m_s, deck, args.output)
    scenario = args.output / "scenario.yaml"
    if deck and not args.no_check:
        written = load_scenario(scenario)[0]
        print_check(deck_of(written), written.plant.turbine())
    step = f"lidarff assess {scenario} -o {args.output / 'assessed'}"
    print(f"Check the values marked `guess`, and run: {step}")
    return 0


@contextmanager
def _advice_as_options() -> Iterator[None]:
    """Refusals of a deck name keys of a scenario, and here there is none yet."""
    try:
        yield
    except InputError as error:
        if key := _SCENARIO_KEY.search(str(error)):
            setting = key[0] if "=" in key[0] else f"{key[0]}=VALUE"
            raise InputError(f"{error}\n`lidarff init` takes that as --set {setting}") from None
        raise


def _write(args: argparse.Namespace, deck: Deck | None) -> tuple[TurbineModel, float]:
    """Returns the turbine and its rated wind."""
    folder, overhang_m = args.output, deck.hub_m[0] if deck else 0.0
    lidar = LidarChoice(args.lidar, args.beams, args.cone_deg, args.range_m, overhang_m)
    with Outputs(args.force) as outputs:
        drafts = outputs.add_all(folder, RESULTS)
        table = outputs.add(folder / TABLE, ROTOR_TABLE) if deck else folder / TABLE
        model = _turbine(args, deck)
        table_name = _write_table(model, table)
        config_text = configuration_text(model, lidar, table_name, deck)
        config = parse_config(yaml.safe_load(config_text), "with these options", table.parent)
        rated_m_s = Turbine.of(config).rated_wind_m_s
        model.save(drafts["turbine.yaml"])
        texts = {
            "config.yaml": config_text,
            "scenario.yaml": scenario_text(model, rated_m_s, deck, folder, table),
            "turbine.yaml": drafts["turbine.yaml"].read_text(encoding="utf-8"),
        }
        for name, text in texts.items():
            write_file(drafts[name], sealed(text))
    return model, rated_m_s


def _flags(names: list[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)


def _check_options(args: argparse.Namespace) -> None:
    if args.beams is not None and not 1 <= args.beams <= MAX_BEAMS:
        raise InputError(f"--beams is {args.beams}; allowed: 1 to {MAX_BEAMS}")
    if args.deck is None:
        if missing := [name for name in (*RATINGS, *SIZES) if getattr(args, name) is None]:
            raise InputError(
                f"give a deck's .fst file, or a data sheet, which lacks {_flags(missing)}"
            )
        if args.controller or args.overrides:
            raise InputError("--controller and --set are for a deck, not for a data sheet")
    elif given := [name for name in SIZES if getattr(args, name) is not None]:
        raise InputError(f"the deck gives the turbine's size, so leave out {_flags(given)}")


def _spec(args: argparse.Namespace) -> OpenFast:
    document = overridden({"openfast": {"controller": args.controller}}, args.overrides)
    section = document.pop("openfast")
    if document or not isinstance(section, dict) or "deck" in section:
        raise InputError("--set takes the keys of a scenario's openfast section, other than deck")
    return validate(OpenFast, {**section, "deck": args.deck}, "lidarff init")


def _turbine(args: argparse.Namespace, deck: Deck | None) -> TurbineModel:
    power_w = args.power_kw and 1e3 * args.power_kw
    speed_rad_s = args.rated_speed_rpm and args.rated_speed_rpm * math.pi / 30
    if deck is None:
        return generic_turbine(power_w, args.rotor_diameter_m, args.hub_height_m, speed_rad_s)
    if deck.rosco and (given := [name for name in RATINGS if getattr(args, name)]):
        raise InputError(f"ROSCO's input gives the ratings, so leave out {_flags(given)}")
    model = describe(deck, power_w, speed_rad_s)
    return _on_its_base(model, deck, args.no_check) if has_moving_base(deck) else model


def _on_its_base(model: TurbineModel, deck: Deck, skips_runs: bool) -> TurbineModel:
    """A foundation or a platform moves the tower's frequency by more than the law allows for."""
    clamped_hz = model.tower_frequency_hz
    if skips_runs:
        note = (
            f"The tower's frequency is a guess: {clamped_hz:.3g} Hz holds for a clamped base, and "
            "this one moves. Leave out --no-check to measure it, for the predictive law needs it."
        )
        return model.model_copy(update={"notes": (*model.notes, note)})
    print("Letting the tower sway in OpenFAST, which --no-check skips.", flush=True)
    hz = round(tower_frequency_hz(deck, clamped_hz), 3)
    note = f"The tower sways at {hz:g} Hz, as on its moving base; clamped, at {clamped_hz:.3g} Hz."
    return model.model_copy(update={"tower_frequency_hz": hz, "notes": (*model.notes, note)})


def _write_table(model: TurbineModel, path: Path) -> str:
    """Returns what the configuration calls the table. A built-in one needs no file."""
    if isinstance(table := model.rotor, str):
        return table
    ratio, power = np.array(table.tip_speed_ratio), np.array(table.power_coefficient)
    thrust, torque = np.array(table.thrust_coefficient), power / ratio[:, None]
    write_performance(path, Performance(np.array(table.pitch_deg), ratio, power, thrust, torque))
    return path.name


def _print(model: TurbineModel, rated_m_s: float, deck: Deck | None, folder: Path) -> None:
    name = "A generic turbine" if model.generic else model.title
    print(
        f"{name}: {model.rated_power_w / 1e6:.3g} MW at "
        f"{model.rated_speed_rad_s * 30 / math.pi:.3g} rpm from {rated_m_s:g} m/s, with a rotor of "
        f"{2 * model.radius_m:.1f} m and a hub height of {model.hub_height_m:g} m."
    )
    for heading, notes in (
        (
            "Each run will work on a copy of the deck, with these changes:",
            deck.notes if deck else (),
        ),
        ("On the built-in plant:", model.notes),
    ):
        if notes:
            print(heading, *notes, sep="\n  ")
    print(f"Wrote {', '.join([*RESULTS, *[TABLE] * bool(deck)])} in {folder}.")
