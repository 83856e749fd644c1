"""Nothing that a process started or made stays behind when it is killed outright."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from lidarff.io.children import child_process, scratch_folder
from tests.daemon.rig import eventually
from tests.support import ROOT

PARENT = """
import sys, time
from pathlib import Path
from lidarff.io.children import scratch_folder
from lidarff.io.cluster import open_cluster
from lidarff.io.programs import run_program
from lidarff.runtime.daemon.launch import local_daemon
from tests.daemon.rig import four_beam

def run(program):
    with scratch_folder() as folder:
        run_program(program, folder / "case.fst")

if __name__ == "__main__":
    with local_daemon(four_beam()), open_cluster(workers=int(sys.argv[2])) as cluster:
        print(*cluster.map(run, [Path(sys.argv[1])]))
"""
# As on many clusters, the program is a script that starts the real one.
PROGRAM = "#!/bin/sh\nsh -c 'touch started; sleep 600'\nexit\n"


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(("workers", "kill"), [(2, os.kill), (1, os.killpg)])
def test_the_daemon_programs_workers_and_folders_end_with_their_parent(workers, kill, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "parent.py").write_text(PARENT)
    (program := tmp_path / "openfast").write_text(PROGRAM)
    program.chmod(0o755)
    command = [sys.executable, tmp_path / "parent.py", program, str(workers)]
    environment = os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": str(ROOT)}
    with child_process(command, env=environment, stderr=subprocess.DEVNULL) as parent:
        eventually(lambda: any(scratch.glob("*/started")), timeout_s=120)
        family = psutil.Process(parent.pid).children(recursive=True)
        running = psutil.process_iter(["cmdline"])  # which skips a `touch` that has just ended
        assert any(each in family and "serve" in (each.info["cmdline"] or ()) for each in running)
        kill(parent.pid, signal.SIGKILL)
        eventually(lambda: not any(map(is_running, family)))
    assert not any(scratch.iterdir())


def test_a_block_that_ends_leaves_nothing_behind():
    before = psutil.Process().children()
    with scratch_folder() as folder, child_process(["sleep", "600"], cwd=folder) as child:
        (folder / "result").touch()
    assert (child.returncode, folder.exists()) == (-signal.SIGKILL, False)
    assert set(psutil.Process().children()) <= set(before)
