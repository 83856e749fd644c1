"""The wrapper starts `lidarff cosim` for its load case, and ends it."""

import json
import math
import os
import shutil
import sys

import psutil
import pytest

from tests.bindings.drivers import Simulator, command, mock_daemon, refusal
from tests.bindings.support import (
    LIDARFF,
    LIMITS,
    NO_DESIGN,
    is_running,
    wait_until,
    write_ramp,
    write_settings,
)
from tests.support import CONFIG, ROOT

STAND_IN = """#!{python} -IS
import json, sys
print(json.dumps(sys.argv[1:]), file=sys.stderr, flush=True)
print({address!r}, flush=True)
sys.stdin.read()
"""


@pytest.fixture
def settings(build, tmp_path):
    def write(**values):
        case = {
            "config": CONFIG / "nrel5_pulsed.yaml",
            "wind": write_ramp(tmp_path / "ramp.hh").name,
            "cosim_program": LIDARFF,
            "cosim_options": NO_DESIGN,
            "cosim_log": "cosim.log",
        }
        controller = build / "tests/librate_limited.so"
        path = tmp_path / "wrapper.txt"
        return write_settings(path, version=1, controller=controller, **LIMITS, **case | values)

    return write


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts on PATH a `lidarff` that only logs its arguments and prints `address`."""

    def install(address):
        program = tmp_path / "bin/lidarff"
        program.parent.mkdir()
        program.write_text(STAND_IN.format(python=sys.executable, address=address))
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")

    return install


def test_two_load_cases_side_by_side_and_a_crash_of_one(build, settings):
    """This simulator has no rotor, so only the static law can run in it."""
    static = f"{NO_DESIGN} --set feedforward.law=static"
    with Simulator(build, settings(cosim_log="other.log", cosim_options=static)) as other:
        other.call()
        (survivor,) = psutil.Process(other.pid).children()
        crashing = Simulator(build, settings(cosim_options=static))
        demands = crashing.run(45)
        (orphan,) = psutil.Process(crashing.pid).children()
        crashing.crash()
        wait_until(lambda: not is_running(orphan))
        assert other.run(45)[:-1] == demands[1:]
    assert not is_running(survivor)
    assert demands[-1] - demands[0] > math.radians(2)


def test_users_text_reaches_the_program_as_it_is(build, settings, stand_in, tmp_path):
    wind = "a b; $(touch x) `ø` *.bts"
    options = """--set 'a=[1, "#2"]' --x="$HOME"\\ "" >y  # a comment"""
    path = settings(wind=wind, config="-c.yaml", cosim_options=options, cosim_program=None)
    with mock_daemon(lambda request: [command(request)]) as address:
        stand_in(address)
        with Simulator(build, path) as simulator:
            simulator.call()
    assert simulator.fail == 0
    assert json.loads((tmp_path / "cosim.log").read_text().splitlines()[1]) == [
        *("cosim", f"{tmp_path}/-c.yaml", f"{tmp_path}/{wind}", "--free-address", "--until-eof"),
        *("--set", 'a=[1, "#2"]', "--x=$HOME\\", "", ">y"),
    ]


@pytest.mark.parametrize(
    ("fault", "cause"), [("dies", "has ended"), ("refuses", "gave no command")]
)
def test_a_load_case_never_goes_on_without_feedforward(build, settings, stand_in, fault, cause):
    def answer(request):
        return [refusal(request) if request.get("t", 0) >= 1 else command(request)]

    with mock_daemon(answer) as address:
        stand_in(address)
        with Simulator(build, settings(cosim_program=None)) as simulator:
            simulator.run(1)
            assert simulator.fail == 0
            if fault == "dies":
                (cosim,) = psutil.Process(simulator.pid).children()
                cosim.kill()
                wait_until(lambda: not is_running(cosim))
            simulator.call()
    assert simulator.fail == -1
    assert f"{cause} at 1 s, so the run stops" in simulator.message


def test_a_refused_wind_file_stops_the_run_with_its_cause(build, settings, tmp_path):
    with Simulator(build, settings(wind="absent.bts")) as simulator:
        simulator.call()
    assert simulator.fail == -1 and f"the cause in {tmp_path}/cosim.log" in simulator.message
    assert "absent.bts" in (tmp_path / "cosim.log").read_text()


def test_address_none_gives_the_same_case_without_feedforward(build, settings):
    with Simulator(build, settings(address="none")) as simulator:
        assert (len(set(simulator.run(1))), simulator.fail) == (1, 0)
        assert not psutil.Process(simulator.pid).children()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"wind": None}, "give both config and wind"),
        ({"wind": None, "config": None}, "give both config and wind"),
        ({"address": "tcp://127.0.0.1:1"}, "leave out address"),
        ({"cosim_program": "./absent"}, "absent: No such file or directory. Give the path"),
        ({"cosim_program": "echo"}, "printed no address"),
        ({"cosim_options": "--set 'a"}, "line 9: a quote is not closed"),
        ({"cosim_options": "a " * 200}, "too many words"),
        ({"cosim_log": "ramp.hh"}, "the log would replace"),
    ],
)
def test_wrong_settings(build, settings, values, cause):
    with Simulator(build, settings(**values)) as simulator:
        simulator.call()
    assert simulator.fail == -1
    assert cause in simulator.message


def test_a_load_case_of_release_7ef9a1d_still_runs(build, tmp_path, monkeypatch):
    for name in ("wrapper.txt", "four_beam.yaml"):
        shutil.copy(ROOT / "tests/fixtures/released/7ef9a1d" / name, tmp_path)
    shutil.copy(build / "tests/librate_limited.so", tmp_path / "controller.so")
    monkeypatch.setenv("PATH", f"{LIDARFF.parent}{os.pathsep}{os.environ['PATH']}")
    write_ramp(tmp_path / "ramp.hh")
    with Simulator(build, tmp_path / "wrapper.txt") as simulator:
        demands = simulator.run(45)
    assert demands[-1] - demands[0] > math.radians(2)
