"""The `lidarff` command.

Each command is a module with `add_arguments(parser)` and `run(args) -> int`. Only the one that is
called gets imported, so the daemon loads no plotting or simulation package.
"""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from lidarff import __version__
from lidarff.cli.terminal import plain_output
from lidarff.errors import InputError

COMMANDS = {
    "demo": "run a simulated turbine against a real daemon, and write a report",
    "init": "write a configuration and a scenario from an OpenFAST deck or a data sheet",
    "check": "validate a configuration; show cutoff, delays and preview margin",
    "upgrade": "write a stored configuration or scenario in the present version",
    "serve": "run the daemon",
    "cosim": "run the daemon with a simulated lidar in a wind file, for your own simulator",
    "scan": "write a simulated lidar's samples of a wind file as a log",
    "status": "ask a running daemon how it is",
    "feed": "send a live lidar's samples, or logs, to a running daemon",
    "gateway": "serve the feedforward pitch to a PLC, over Modbus TCP or OPC UA",
    "keys": "make CURVE keys for a daemon or a client",
    "replay": "run logs or recordings through the pipeline",
    "score": "score a configuration on the Summer Games hurdles",
    "coherence": "how much of the rotor's wind a lidar sees",
    "optimize": "find the best lidar geometry for a turbine",
    "hil": "closed loop, with and without feedforward",
    "tune": "find the command law's settings for a scenario's turbine",
    "assess": "say what a lidar buys on a scenario's turbine",
    "search": "find the faults, gusts and winds in which feedforward does most harm",
    "dlc": "run the design load cases of IEC 61400-1, and give the envelope",
    "curve": "import a steady curve from ROSCO or OpenFAST",
    "commission": "check an installation, and predict whether feedforward would pay",
    "analyze": "analyse a field campaign, and tune a configuration from it",
}

# The extra that provides each optional package.
EXTRAS = {
    "asyncua": "opcua",
    "dask": "cluster",
    "distributed": "cluster",
    "hipersim": "sim",
    "jinja2": "plot",
    "matplotlib": "plot",
    "prometheus_client": "metrics",
    "pyarrow": "parquet",
    "pyconturb": "sim",
    "pymodbus": "modbus",
    "numba": "sim",
}
# Commands that need several packages name the one extra that has them all.
COMMAND_EXTRAS = {
    "demo": "sim",
    "hil": "sim",
    "init": "sim",
    "tune": "sim",
    "assess": "sim",
    "search": "sim",
    "dlc": "sim",
    "analyze": "field",
    "commission": "field",
}


def _run(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="lidarff", description="Lidar feedforward pitch control for wind turbines."
    )
    parser.add_argument("--version", action="version", version=f"lidarff {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv and argv[0] == name:
            module = import_module(f"lidarff.cli.commands.{name}")
            module.add_arguments(command)
            return int(module.run(command.parse_intermixed_args(argv[1:])))
    parser.parse_args(argv or ["--help"])
    return 2


@plain_output()
def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Bad input exits with 2 and a message."""
    logging.basicConfig(format="lidarff: %(message)s", level=logging.WARNING)
    argv = sys.argv[1:] if argv is None else argv
    try:
        return _run(argv)
    except InputError as error:
        message = str(error)
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in EXTRAS:
            raise
        extra = EXTRAS[package]
        if extra != "sim":
            extra = COMMAND_EXTRAS.get(argv[0], extra)
        message = (
            f"this needs {package}, from the extra `{extra}`. Install lidarff again as "
            f'lidarff[{extra}]; in a checkout: pip install ".[{extra}]"'
        )
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        return 130
    print(f"lidarff: error: {message}", file=sys.stderr)
    return 2
