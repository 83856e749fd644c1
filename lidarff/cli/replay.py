"""`lidarff replay`: logs, or the daemon's recordings, through the pipeline into a table."""

import argparse
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, starmap
from operator import itemgetter
from pathlib import Path

from lidarff.cli.common import add_config, add_force, config_from, positive, progress_bar
from lidarff.config import Config
from lidarff.daemon.storage.playback import Playback
from lidarff.daemon.storage.recording import is_recording
from lidarff.errors import InputError
from lidarff.logs import find_files
from lidarff.logs.reading import Progress
from lidarff.logs.replay import COLUMNS, TABLE, Answer, Replay, as_row
from lidarff.outputs import Outputs, note_input
from lidarff.tables.tally import counted
from lidarff.tables.writing import Row, writing

BATCH_ROWS = 1 << 14

_log = logging.getLogger(__name__)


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
        paths = [f for p in args.logs for f in ([p] if is_recording(p) else find_files([p]))]
        note_input(*paths)
        table, plot = outputs.add(args.output, TABLE), None
        if picture is not None:
            from lidarff.report.replay import ReplayPlot
            from lidarff.report.style import add_picture

            plot, drawing = ReplayPlot(), add_picture(outputs, picture)
        with writing(table, COLUMNS) as write, progress_bar("Replaying") as update:
            source = _source(config, args, paths, update)
            for rows in _batches(source):
                write(rows)
                states.update(map(itemgetter(list(COLUMNS).index("state")), rows))
                if plot is not None:
                    plot.add(rows)
        for note in source.notes:
            _log.warning("%s", note)
        if not states:
            cause = f"span no tick of --rate {args.rate:g}" if args.rate else "hold no command"
            raise InputError(f"there is nothing to write: the logs {cause}")
        if plot is not None:
            plot.save(drawing)
    shares = ", ".join(f"{n / states.total():.1%} {state}" for state, n in states.most_common())
    print(f"Wrote {counted(states.total(), 'row')} to {args.output}: {shares}")
    if picture is not None:
        print(f"Drew {picture}")
    return 0


def _source(
    config: Config, args: argparse.Namespace, paths: list[Path], progress: Progress
) -> Replay | Playback:
    recordings = [path for path in paths if is_recording(path)]
    if not recordings:
        return Replay(config, paths, args.rate, progress)
    if len(recordings) < len(paths):
        raise InputError(f"{recordings[0]} is a recording of the daemon; replay it without logs")
    if args.rate is not None:
        raise InputError("--rate does not apply to recordings: they keep the controller's times")
    return Playback(recordings, config, progress, overridden=bool(args.overrides))


def _batches(answers: Iterable[Answer]) -> Iterator[list[Row]]:
    rows = starmap(as_row, answers)
    while batch := list(islice(rows, BATCH_ROWS)):
        yield batch
