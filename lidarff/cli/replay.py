"""`lidarff replay`: logs, or the daemon's recordings, through the pipeline into a table."""

import argparse
from collections import Counter
from operator import itemgetter
from pathlib import Path

from lidarff.cli.common import add_config, add_force, config_from, positive, progress_bar
from lidarff.logs.replay import COLUMNS, TABLE, replay_files, replay_rows
from lidarff.outputs import Outputs
from lidarff.tables.tally import counted
from lidarff.tables.writing import writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "logs", type=Path, nargs="+", metavar="LOG", help="lidar logs, recordings, or their folder"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="a .csv or .parquet file"
    )
    parser.add_argument(
        "--rate", type=positive, metavar="HZ", help="rows a second; default: one per sample time"
    )
    parser.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        const=True,
        metavar="PICTURE",
        help="also draw the result; default: OUT with the ending .png",
    )
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    picture = args.output.parent / f"{args.output.stem}.png" if args.plot is True else args.plot
    states: Counter[str] = Counter()
    with Outputs(args.force) as outputs:
        config = config_from(args)
        paths = replay_files(args.logs)
        table, plot = outputs.add(args.output, TABLE), None
        if picture is not None:
            from lidarff.report.replay import ReplayPlot
            from lidarff.report.style import add_picture

            plot, drawing = ReplayPlot(), add_picture(outputs, picture)
        with writing(table, COLUMNS) as write, progress_bar("Replaying") as update:
            for rows in replay_rows(config, paths, args.rate, update, bool(args.overrides)):
                write(rows)
                states.update(map(itemgetter(list(COLUMNS).index("state")), rows))
                if plot is not None:
                    plot.add(rows)
        if plot is not None:
            plot.save(drawing)
    shares = ", ".join(f"{n / states.total():.1%} {state}" for state, n in states.most_common())
    print(f"Wrote {counted(states.total(), 'row')} to {args.output}: {shares}")
    if picture is not None:
        print(f"Drew {picture}")
    return 0
