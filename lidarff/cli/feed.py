"""`lidarff feed`: play logs to a running daemon."""

import argparse
import sys
from pathlib import Path

from lidarff.cli.common import add_config, config_from, positive, progress_bar
from lidarff.cli.remote import add_keys, keys_from
from lidarff.daemon.storage.recording import is_recording
from lidarff.errors import InputError
from lidarff.links.feeder import feed
from lidarff.logs import Tally, read_samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("logs", type=Path, nargs="+", metavar="LOG", help="lidar logs, or folders")
    parser.add_argument(
        "--speed", type=positive, default=1.0, metavar="X", help="times real time (default: 1)"
    )
    parser.add_argument(
        "--now",
        action="store_true",
        help="shift the stamps to the present Unix time, for a controller on the wall clock",
    )
    parser.add_argument(
        "--timeout",
        type=positive,
        default=5.0,
        metavar="S",
        help="how long to wait for the daemon (default: 5)",
    )
    add_keys(parser)


def run(args: argparse.Namespace) -> int:
    if args.now and args.speed != 1:
        raise InputError(
            "--now needs real time: at another --speed the stamps leave the wall clock"
        )
    for path in filter(is_recording, args.logs):
        raise InputError(f"{path}: feed takes lidar logs; for recordings, use `lidarff replay`")
    config, tally = config_from(args), Tally()
    server_key, client_key = keys_from(args, config)
    with progress_bar("feeding") as progress:
        count = feed(
            read_samples(config, args.logs, tally=tally, progress=progress),
            config.daemon,
            speed=args.speed,
            stamp_now=args.now,
            timeout_s=args.timeout,
            server_key=server_key,
            client_key=client_key,
        )
    for line in tally.summary():
        print(line, file=sys.stderr)
    print(f"sent {count} samples to {config.daemon.samples}")
    return 0
