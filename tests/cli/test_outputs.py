"""No command loses a file of the user's, whatever its output is aimed at."""

import argparse
import os
import re
import resource
import shutil
import signal
import subprocess
import time
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest

from lidarff import InputError
from lidarff.cli.main import COMMANDS, main
from lidarff.field.results.output import RESULTS
from lidarff.io.results import PICTURE, REPORT_PAGE, Outputs, json_with, text_starting
from lidarff.io.tables.formats.performance import write_performance
from lidarff.report.style import new_figure, save
from tests.bindings.support import LIDARFF
from tests.field.synthetic import performance
from tests.support import ROOT

CONFIG = """version: 1
lidar:
  beams: [{cone_deg: 18, azimuth_deg: 90}, {cone_deg: 18, azimuth_deg: 270}]
  ranges_m: [62]
  probe: {type: cw, rayleigh_length_m: 6}
  beam_time_s: 0.5
turbine:
  {rotor_diameter_m: 52, hub_height_m: 44, steady_curve: curve.csv, performance_table: table.txt}
turbulence: {model: kaimal, iec_class: B}
estimator: {cutoff_wavenumber_rad_m: 0.05}
"""
FILES = {
    "config.yaml": CONFIG,
    "curve.csv": "wind_m_s,pitch_deg,thrust_coefficient\n3,0,0.8\n11,0,0.8\n25,25,0.1\n",
    "lidar.csv": "time_s,beam,los_0\n" + "".join(f"{n / 2},{n % 2},15\n" for n in range(60)),
    "turbine.csv": "time_s,pitch_deg\n0,1\n1,1\n",
    "sonic.csv": "time_s,u_m_s,v_m_s,w_m_s\n0,9,0,0\n1,9,0,0\n",
    "wind.hh": "0 12 0 0 0 0.1 0 0\n20 14 0 0 0 0.1 0 0\n",
    "fleet.yaml": "version: 1\nturbines: [{name: A, config: config.yaml, lidar: lidar.csv}]",
    "scenario.yaml": "version: 1\nconfig: config.yaml\nplant: {model: v52}\n"
    "wind: {speeds_m_s: [18]}\nseeds: [1]\nduration_s: 20\n",
}
OF_CONFIG = ("config.yaml", "curve.csv", "table.txt")


class Writer(NamedTuple):
    """A command line that writes the files `results`, and reads `inputs` or names them."""

    line: str
    results: tuple[str, ...]
    inputs: tuple[str, ...]


def in_folder(*names):
    return tuple(f"out/{name}" for name in names)


CASES = [
    Writer(
        "replay config.yaml lidar.csv -o o.csv --plot",
        ("o.csv", "o.png"),
        (*OF_CONFIG, "lidar.csv"),
    ),
    Writer("scan config.yaml wind.hh -o o.csv", ("o.csv",), (*OF_CONFIG, "wind.hh")),
    Writer("coherence config.yaml --plot o.svg", ("o.svg",), OF_CONFIG),
    Writer("optimize config.yaml -o o.yaml", ("o.yaml", "o.png"), OF_CONFIG),
    Writer(
        "analyze config.yaml lidar.csv --turbine turbine.csv --sonic sonic.csv -o out",
        in_folder(*RESULTS),
        (*OF_CONFIG, "lidar.csv", "turbine.csv", "sonic.csv"),
    ),
    Writer(
        "analyze --fleet fleet.yaml -o out",
        in_folder("summary.json", "report.html", "A/tuned.yaml"),
        (*OF_CONFIG, "fleet.yaml", "lidar.csv"),
    ),
    Writer("analyze --example -o out", in_folder("tuned.yaml", "campaign/turbine.csv"), ()),
    Writer(
        "hil scenario.yaml -o out",
        in_folder("summary.json", "report.html", "runs.csv", "runs/18.0m_s-seed1-feedback.npz"),
        (*OF_CONFIG, "scenario.yaml"),
    ),
    Writer(
        "init --power-kw 900 --rotor-diameter-m 52 --hub-height-m 44 --rated-speed-rpm 26 -o out",
        in_folder("config.yaml", "scenario.yaml", "turbine.yaml"),
        (),
    ),
    Writer(
        "commission config.yaml lidar.csv --turbine turbine.csv -o out",
        in_folder("summary.json", "report.html"),
        (*OF_CONFIG, "lidar.csv", "turbine.csv"),
    ),
    Writer(
        "replay config.yaml lidar.csv --to 9 -o o.csv",
        ("o_beams.csv", "o_events.csv"),
        ("lidar.csv",),
    ),
    Writer("tune scenario.yaml -o o.yaml", ("o.yaml", "o.png"), (*OF_CONFIG, "scenario.yaml")),
    Writer(
        "assess scenario.yaml --set duration_s=60 -o out",
        in_folder("summary.json", "report.html", "feedforward.yaml", "runs.sqlite"),
        (*OF_CONFIG, "scenario.yaml"),
    ),
    Writer(
        "search scenario.yaml -o out",
        in_folder("summary.json", "config.yaml", "findings/01.yaml", "runs.sqlite"),
        (*OF_CONFIG, "scenario.yaml"),
    ),
    Writer(
        "dlc scenario.yaml --only 4.1 -o out",
        in_folder("summary.json", "report.html", "envelope.csv", "loads.csv", "runs.csv"),
        (*OF_CONFIG, "scenario.yaml"),
    ),
    Writer("upgrade config.yaml -o o.yaml", ("o.yaml",), OF_CONFIG),
    Writer("demo -o out", in_folder("summary.json", "report.html"), ()),
    Writer(
        "curve table.txt --rotor-diameter-m 52 --shaft-power-kw 900 --rated-speed-rpm 26 -o o.csv",
        ("o.csv",),
        ("table.txt",),
    ),
]
# `keys` replaces no file at all, and the daemon's own files are tested with the daemon.
WITHOUT_RESULTS = {"check", "cosim", "feed", "gateway", "keys", "score", "serve", "status"}
each_writer = pytest.mark.parametrize(
    "case",
    CASES,
    ids=lambda case: case.line[:24],
)
TEXT = text_starting("a note", "note")


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    write_performance(Path("table.txt"), performance())


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refused(capsys, line, *more):
    """The message of a command that must fail, and leave every file as it was."""
    before = contents()
    assert main([*line.split(), *more]) == 2
    assert contents() == before
    return capsys.readouterr().err


def test_every_command_that_writes_is_among_the_cases():
    assert {case.line.split()[0] for case in CASES} == set(COMMANDS) - WITHOUT_RESULTS
    for name in WITHOUT_RESULTS:
        parser = argparse.ArgumentParser()
        import_module(f"lidarff.cli.commands.{name}").add_arguments(parser)
        assert not {"--output", "--plot", "--force"} & set(parser.format_help().split())


@each_writer
def test_no_input_is_replaced_through_a_link_even_by_force(case, capsys):
    for result in map(Path, case.results):
        result.parent.mkdir(parents=True, exist_ok=True)
        for name in case.inputs:
            for link in (result.symlink_to, result.hardlink_to):
                link(Path(name).absolute())
                assert f"{result}: this is one of the inputs" in refused(
                    capsys, case.line, "--force"
                )
                result.unlink()


@each_writer
def test_no_input_is_replaced_by_its_own_name(case, capsys):
    for result in set(case.results) & set(case.line.split()):
        for name in case.inputs:
            assert name in refused(capsys, case.line.replace(f" {result}", f" {name}"), "--force")


@each_writer
def test_a_file_of_another_kind_is_kept(case, capsys):
    for result in map(Path, case.results):
        result.parent.mkdir(parents=True, exist_ok=True)
        result.write_text('{"version": 1, "mine": true}')
        message = refused(capsys, case.line)
        assert str(result) in message and "--force" in message
        result.unlink()


@each_writer
def test_an_output_that_cannot_be_written_is_refused(case, capsys):
    for result in map(Path, case.results):
        result.mkdir(parents=True)
        assert str(result) in refused(capsys, case.line, "--force")
        result.rmdir()


def on_a_full_disk(line, room_bytes):
    """The last line that a command prints when no file can grow beyond `room_bytes`."""
    before = contents()
    done = subprocess.run(
        [LIDARFF, *line.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, contents()) == (2, before), done.stderr
    return done.stderr.splitlines()[-1]


@pytest.mark.study
@each_writer
def test_a_failed_write_of_any_command_names_its_file(case):
    assert re.search(r"\w\.\w+: .*File too large", on_a_full_disk(case.line, 100))


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("commission config.yaml lidar.csv -o out", "out/summary.json"),
        ("replay config.yaml lidar.csv --rate 50 --to 29 -o o.csv", "o.csv"),
    ],
)
def test_a_failed_write_names_the_result_and_not_its_draft(line, name):
    assert on_a_full_disk(line, 2000) == f"lidarff: error: {name}: cannot write it: File too large"


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_a_users_plot_is_not_taken_for_ones_own_however_alike(ending):
    figure, _ = new_figure(size=(1, 1))
    figure.savefig(f"theirs.{ending}", dpi=110)
    save(figure, Path(f"ours.{ending}"))
    assert PICTURE.matches(Path(f"ours.{ending}"))
    assert not PICTURE.matches(Path(f"theirs.{ending}"))


def test_a_forgotten_output_name_keeps_the_first_log(capsys):
    shutil.copy("lidar.csv", "a.csv")
    assert "a.csv exists" in refused(capsys, "replay config.yaml -o a.csv lidar.csv")
    Path("a.csv").chmod(0o444)
    assert "read-only" in refused(capsys, "replay config.yaml -o a.csv lidar.csv --force")
    assert "cannot write" in refused(capsys, "replay config.yaml -o a.csv/b.csv lidar.csv")
    Path("a.csv").chmod(0o644)
    assert main(["replay", "config.yaml", "-o", "a.csv", "lidar.csv", "--force"]) == 0
    assert "pitch_ff_deg" in Path("a.csv").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "replay config.yaml lidar.csv -o out/o.parquet --plot",
        "replay config.yaml lidar.csv -o out/o.csv --plot out/o.pdf",
        "coherence config.yaml --plot out/o.svg",
        "analyze config.yaml lidar.csv -o out",
        "analyze --fleet fleet.yaml -o out",
    ],
)
def test_own_results_are_replaced_and_keep_their_modes(line):
    assert main(line.split()) == 0
    results = {path: path.stat().st_ino for path in Path("out").rglob("*.*")}
    for path in results:
        path.chmod(0o640)
    assert main(line.split()) == 0
    assert set(Path("out").rglob("*.*")) == set(results)
    for path, inode in results.items():
        assert (path.stat().st_mode & 0o777, path.stat().st_ino == inode) == (0o640, False)


def test_the_released_summary_is_known_as_ones_own():
    assert RESULTS["summary.json"].matches(ROOT / "tests/fixtures/field_summary_v1.json")
    assert not RESULTS["summary.json"].matches(ROOT / "tests/fixtures/sim/summary_v1.json")
    Path("list.json").write_text('["version"]')
    assert not json_with("", "version").matches(Path("list.json"))
    assert not REPORT_PAGE.matches(Path("config.yaml"))


def test_a_failed_move_takes_the_earlier_moves_back():
    Path("a").write_text("note, old")
    before = contents()
    with pytest.raises(InputError, match="sub/c: cannot write"), Outputs() as outputs:
        for name in ("a", "b", "sub/c"):
            outputs.add(Path(name), TEXT).write_text("note, new")
        Path("sub/c/d").mkdir(parents=True)
    assert contents() == before


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_replay_leaves_no_draft(ending):
    Path("long.csv").write_text("time_s,beam,los_0\n0,0,15\n4000,1,15\n")
    before = contents()
    line = "replay config.yaml long.csv --rate 1000 -o o.csv"
    with subprocess.Popen(
        [LIDARFF, *line.split()],  # `python -m` can die of a Ctrl-C that was handled in an import
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(names for *_, names in list(os.walk("."))[1:]):
            time.sleep(0.05)
        process.send_signal(ending)
    assert process.returncode in (128 + ending, -signal.SIGKILL)
    if ending == signal.SIGKILL:  # the next command clears up
        with Outputs() as outputs:
            outputs.add(Path("unwritten"), TEXT)
    assert contents() == before


def test_control_characters_in_names_do_not_reach_the_terminal(capsys):
    name = "a\x1b]0;title\x07\x9b2J\udcff"
    shutil.copy("config.yaml", f"{name}.yaml")
    assert main(["check", f"{name}.yaml"]) == main(["coherence", f"{name}.yaml"]) == 0
    assert main(["replay", "config.yaml", "lidar.csv", "-o", f"{name}.csv"]) == 0
    assert main(["replay", "config.yaml", f"{name}.txt", "-o", "o.csv"]) == 2
    printed = "".join(capsys.readouterr())
    assert printed.count(r"a\x1b]0;title\x07\x9b2J\udcff") >= 4
    assert printed.replace("\n", "").isprintable()
