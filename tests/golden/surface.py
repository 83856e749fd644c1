"""Every name that a user's program or file can rely on, one to a line.

It runs on any version. The stored list is the first release's:

git archive --prefix=release/ 9d71bf5 | tar -x -C /tmp
PYTHONPATH=/tmp/release python -P tests/golden/surface.py > tests/fixtures/golden/surface.txt
"""

import contextlib
import inspect
import io
import json
import re
import socket
import subprocess
import sys
import tempfile
import typing
import urllib.request
from pathlib import Path

from pydantic import BaseModel

import lidarff
from lidarff.cli.main import COMMANDS, main
from lidarff.logs import read_samples
from lidarff.sim.scenario import Scenario

TREE = Path(lidarff.__file__).parent.parent
CONFIG = TREE / "config/four_beam.yaml"


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main(list(map(str, words)))
    return text.getvalue()


def setting_keys(annotation, path):
    """Each key below a section, and each word that a key allows."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{path}.{name}"
            yield from setting_keys(field.annotation, f"{path}.{name}")
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{path}={word}" for word in typing.get_args(annotation))
    elif typing.get_origin(annotation) is not dict:
        for part in typing.get_args(annotation):
            yield from setting_keys(part, path)


def data_keys(data, path):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"{path}.{key}"
            yield from data_keys(value, f"{path}.{key}")
    elif isinstance(data, list):
        for item in data:
            yield from data_keys(item, path)


def arguments(function, name):
    """With the place of each that has one, and its default."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({'' if each.kind is each.KEYWORD_ONLY else place} {each.name}{default})"


def python_names():
    yield from (f"lidarff.{name}" for name in lidarff.__all__)
    yield from arguments(read_samples, "lidarff.logs.read_samples")
    yield from arguments(lidarff.load_config, "load_config")
    yield from arguments(lidarff.Command, "Command")
    for owner in (lidarff.Client, lidarff.Pipeline):
        yield from arguments(owner, owner.__name__)
        for name, member in vars(owner).items():
            if not name.startswith("_"):
                yield f"{owner.__name__}.{name}"
                if callable(member):
                    yield from arguments(member, f"{owner.__name__}.{name}")
    counters = lidarff.Pipeline(lidarff.load_config(CONFIG)).counters
    yield from data_keys(counters, "Pipeline.counters")


def command_names(folder):
    for command in COMMANDS:
        flags = re.findall(r"(?<![\w-])--?[a-z][\w-]*", printed(command, "--help"))
        yield from (f"lidarff {command} {flag}" for flag in flags)
    for command in ("check", "coherence"):
        yield from data_keys(json.loads(printed(command, CONFIG, "--json")), command)
    log, table = folder / "log.csv", folder / "out.csv"
    log.write_text("time_s,beam,los_0\n" + "".join(f"{n / 4},{n % 4},17\n" for n in range(40)))
    printed("replay", CONFIG, log, "-o", table)
    yield from (f"replay.{name}" for name in table.read_text().partition("\n")[0].split(","))


def daemon_names(folder):
    with socket.create_server(("127.0.0.1", 0)) as free:
        metrics = f"127.0.0.1:{free.getsockname()[1]}"
    settings = {name: f"ipc://{folder}/{name}" for name in ("samples", "control", "telemetry")}
    options = [f"--set=daemon.{k}={v}" for k, v in (settings | {"metrics": metrics}).items()]
    command = [sys.executable, "-m", "lidarff", "serve", CONFIG, *options]
    with (
        subprocess.Popen(command, cwd=TREE, stderr=subprocess.DEVNULL) as daemon,
        lidarff.Client(settings["control"], deadline_s=60) as client,
    ):
        try:
            assert client.status(120)
            page = ""
            while not re.search(r"^lidarff_pitch_ff", page, re.M):
                reply = client.step(0.0, samples=[(0.0, 0, [17.0])])
                assert reply.on_time
                opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                page = opener.open(f"http://{metrics}/metrics").read().decode()
            yield from data_keys(client.status(60), "status")
        finally:
            daemon.terminate()
    yield from (f"Reply.{name}" for name in dir(reply) if not name.startswith("_"))
    yield from (f"Client.{name}" for name in vars(client) if not name.startswith("_"))
    yield from data_keys(reply.message, "command")
    yield from re.findall(r"^# TYPE (lidarff_\w+ \w+)", page, re.M)


def surface():
    names = {*python_names(), *setting_keys(lidarff.Config, "config")}
    names |= set(setting_keys(Scenario, "scenario"))
    for header in TREE.glob("bindings/**/lidarff*.h"):
        names |= {f"C {name}" for name in re.findall(r"(?i)\blidarff_\w+", header.read_text())}
    for folder in ("config", "hil"):
        names |= {f"{folder}/{path.name}" for path in (TREE / folder).glob("*.yaml")}
    with tempfile.TemporaryDirectory(prefix="lidarff-") as folder:
        return names | {*command_names(Path(folder)), *daemon_names(Path(folder))}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
