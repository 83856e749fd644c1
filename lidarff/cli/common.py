"""Arguments and terminal output that commands share."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from lidarff.cli.terminal import printable, styled
from lidarff.config import Config, load_config

PROGRESS_LINE_S = 10.0


def add_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key, as in estimator.lead_time_s=1; may be repeated",
    )


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the configuration file")
    add_overrides(parser)


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force", action="store_true", help="replace files that are not this command's results"
    )


def config_from(args: argparse.Namespace) -> Config:
    return load_config(args.config, args.overrides)


def positive(text: str) -> float:
    """An argparse type: a finite number above 0."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def print_json(data: object) -> None:
    """Print strict JSON: a number that is not finite becomes null."""
    print(json.dumps(json.loads(json.dumps(data), parse_constant=lambda _: None), indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """Print a table to standard output. Cells are text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(title=printable(title) or None, box=box.SIMPLE_HEAD, title_justify="left")
    for index, name in enumerate(header):
        table.add_column(printable(name), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    console = Console(file=styled(sys.stdout), markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 160
    console.print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """Show a bar on standard error, and yield `update(done, total)`."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(
        console=Console(file=styled(sys.stderr)), redirect_stdout=False, redirect_stderr=False
    ) as progress:
        task = progress.add_task(escape(printable(label)), total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


@contextmanager
def progress_lines(label: str, what: str = "") -> Iterator[Callable[[float, float], None]]:
    """A bar on a terminal. A file or a pipe would show that only at the end, so it gets lines."""
    if sys.stderr.isatty():
        with progress_bar(label) as update:
            yield update
        return
    last_s = -math.inf

    def report(done: float, total: float) -> None:
        nonlocal last_s
        if done == total or time.monotonic() - last_s >= PROGRESS_LINE_S:
            print(f"{label}: {done:g} of {total:g} {what}".strip(), file=sys.stderr, flush=True)
            last_s = time.monotonic()

    yield report
