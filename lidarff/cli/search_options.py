"""The options that the commands of the studies share."""

import argparse
from collections.abc import Mapping

from lidarff.cli.common import add_force, add_overrides
from lidarff.studies.tuning.options import Option, flag


def add_options(
    parser: argparse.ArgumentParser,
    options: Mapping[str, Option],
    defaults: Mapping[str, float | None],
) -> None:
    for name, option in options.items():
        default = defaults[name]
        text = option.meaning + ("" if default is None else f" (default: {default:g})")
        parser.add_argument(flag(name), type=option.kind, default=default, metavar="N", help=text)


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    """Those of every study that stores its runs in a folder."""
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask scheduler")
    parser.add_argument("--fresh", action="store_true", help="repeat runs that are already stored")
    add_overrides(parser)
    add_force(parser)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
