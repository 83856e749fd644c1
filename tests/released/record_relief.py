"""Has the last commit with the scheduled law write files of version 2 that use relief and damper.

git archive --prefix=release/ 1a47cb4 | tar -x -C /tmp
PYTHONPATH=/tmp/release python tests/released/record_relief.py
"""

import contextlib
import shutil
import tempfile
from pathlib import Path

import inputs
import msgpack
from record import TREE, daemon_files, run

import lidarff

KEYS = "  relief: 0.4\n  tower_damping_deg_per_m_s: 1\n  schedule: {rated_gain: 1.2}\n"
SCENARIO = """version: 2
config: saved.yaml
feedforward: {law: scheduled, relief: 0.3}
plant: {model: nrel5}
wind: {speeds_m_s: [18], intensity: 0, gust: {start_s: 5}}
seeds: [1]
relief_alone: true
settle_s: 20
duration_s: 20
"""


def snapshot(path, *settings):
    config = lidarff.load_config("saved.yaml", settings)
    pipeline, steps = lidarff.Pipeline(config), list(inputs.cycles(config))
    inputs.commands(pipeline, steps[: inputs.CUT])
    stored = {"snapshot": msgpack.packb(pipeline.snapshot())}
    stored["commands"] = inputs.commands(pipeline, steps[inputs.CUT :])
    path.write_bytes(msgpack.packb(stored))


if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[1] / "fixtures/released/1a47cb4"
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("saved.yaml").write_text((TREE / "config/nrel5_pulsed.yaml").read_text() + KEYS)
        Path("scenario.yaml").write_text(SCENARIO)
        snapshot(folder / "relief.msgpack")
        snapshot(folder / "static.msgpack", *inputs.STATIC)
        daemon_files(folder)
        run("hil", "scenario.yaml", "--workers=1", "-o", "hil")
        shutil.copy("hil/summary.json", folder / "hil_summary.json")
        for name in ("saved.yaml", "scenario.yaml"):
            shutil.copy(name, folder)
