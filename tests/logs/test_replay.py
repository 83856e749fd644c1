"""The `replay` command."""

import csv
import math
import subprocess
import sys
from itertools import islice

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lidarff
from lidarff.cli.main import main
from lidarff.logs.playback.replay import ticks
from lidarff.report.replay import MAX_BINS, Envelope
from lidarff.runtime.daemon.launch import local_daemon
from tests.logs.made import PLAIN, START, config, expected, plain
from tests.support import CONFIG, cli

FOUR_BEAM = CONFIG / "four_beam.yaml"
FIELDS = {
    "time_s": "t",
    "rews_m_s": "rews",
    "preview_m_s": "preview",
    "advection_m_s": "advection",
    "cutoff_rad_s": "cutoff",
    "buffer_s": "buffer",
    "preview_margin_s": "preview_margin",
    "pitch_static_deg": "pitch_static",
    "pitch_ff_deg": "pitch_ff",
    "pitch_ff_rate_deg_s": "pitch_ff_rate",
    "state": "state",
    "preview_std_m_s": "preview_std",
    "authority": "authority",
}
NUMBERS = [*range(200), *range(260, 400)]  # with 15 s of silence


def replay(log, out, *more):
    return main(["replay", str(FOUR_BEAM), str(log), "-o", str(out), *map(str, more)])


def table(path):
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pydict()
    header, *rows = csv.reader(path.read_text().splitlines())
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    return {
        k: list(v if k in ("state", "wake", "limited_by", "law", "bound_by") else map(float, v))
        for k, v in columns.items()
    }


def assert_holds(written, commands):
    assert list(written)[: len(FIELDS)] == list(FIELDS)
    for column, field in FIELDS.items():
        values = [command[field] for command in commands]
        wanted = list(map(math.degrees, values)) if "_deg" in column else values
        np.testing.assert_array_equal(written[column], wanted, column)


def through_the_api(settings, samples, times):
    pipeline, waiting, commands = lidarff.Pipeline(settings), list(samples), []
    for t in times:
        while waiting and waiting[0][0] <= t:
            pipeline.push(*waiting.pop(0)[:3])
        command = pipeline.command(t)
        commands.append({field: getattr(command, field) for field in FIELDS.values()})
    return commands


@pytest.mark.parametrize("start", [0.0, START + 0.013])
@pytest.mark.parametrize(("name", "rate"), [("o.csv", None), ("o.csv", 10), ("o.parquet", 3)])
def test_replay_gives_exactly_the_commands_of_the_api(save, tmp_path, start, name, rate):
    samples = expected(NUMBERS, start)
    times = [sample[0] for sample in samples]
    if rate:
        times = [n / rate for n in range(math.ceil(start * rate), int(times[-1] * rate) + 1)]
    options = ["--rate", rate] if rate else []
    assert replay(save(plain(NUMBERS, start)), tmp_path / name, *options) == 0
    written = table(tmp_path / name)
    assert_holds(written, through_the_api(config(), samples, times))
    assert "active" in written["state"]
    assert max(written["pitch_ff_deg"]) > 0.1


def test_the_optimal_estimator_fills_the_standard_error(save, tmp_path):
    assert replay(save(plain(NUMBERS)), tmp_path / "o.csv", "--set", "estimator.type=optimal") == 0
    written = table(tmp_path / "o.csv")
    optimal = config("estimator.type=optimal")
    assert_holds(written, through_the_api(optimal, expected(NUMBERS), written["time_s"]))
    assert 0 < written["preview_std_m_s"][-1] < 0.14 * 17


def test_the_daemon_its_recording_and_replay_agree(save, tmp_path, caplog):
    with (
        local_daemon(config(f"daemon.recorder.folder={tmp_path / 'recorded'}")) as daemon,
        lidarff.Client(daemon.control, deadline_s=30) as client,
    ):
        replies = [client.step(s[0], samples=[s[:3]]).message for s in expected(NUMBERS)]
    assert replay(save(plain(NUMBERS)), tmp_path / "log_out.csv") == 0
    assert_holds(table(tmp_path / "log_out.csv"), replies)

    out = tmp_path / "recording_out.csv"
    assert replay(tmp_path / "recorded", out) == 0
    assert_holds(table(out), replies)
    assert replay(tmp_path / "recorded", out, "--rate", 5) == 2
    assert replay(tmp_path / "recorded", out, tmp_path / "log.csv") == 2

    (recording,) = (tmp_path / "recorded").glob("*.lffrec")
    recording.write_bytes(recording.read_bytes()[:-500])
    assert replay(recording, out) == 0
    kept = len(table(out)["time_s"])
    assert len(replies) - 5 < kept < len(replies)
    assert_holds(table(out), replies[:kept])
    assert "cut short" in caplog.text


def test_samples_of_one_time_give_one_row(save, tmp_path, caplog):
    log = save([PLAIN, *(f"{n // 4},{n % 4},17" for n in range(12))])
    assert replay(log, tmp_path / "o.csv") == 0
    assert table(tmp_path / "o.csv")["time_s"] == [0, 1, 2]
    assert "beams share their times" in caplog.text


def test_a_thinned_log_names_its_beam_time(save, tmp_path, caplog):
    assert replay(save(plain(range(80))), tmp_path / "o.csv") == 0
    assert "beam_time_s" not in caplog.text
    assert replay(save(plain(n for n in range(80) if n % 16 < 4)), tmp_path / "o.csv") == 0
    assert "every 4 s in the logs" in caplog.text
    assert "lidar.beam_time_s to 1" in caplog.text


def test_several_samples_of_one_beam_are_one_visit(save, tmp_path, caplog):
    rows = [f"{n / 20},{n // 5 % 4},{17 + n % 7 / 10}" for n in range(400)]
    assert replay(save([PLAIN, *rows]), tmp_path / "o.csv") == 0
    assert "beam_time_s" not in caplog.text


def test_wake_and_yaw_columns(save, tmp_path):
    """The wind is 10 m/s at 8° of yaw. After half an hour the spectra on the +y side broaden."""
    rows = []
    for n in range(14400):
        sideways = math.sin(math.radians(18)) * math.sin(math.radians(45 + 90 * (n % 4)))
        los = 10 * (math.cos(math.radians(18)) - math.tan(math.radians(8)) * sideways)
        rows.append(
            f"{n / 4},{n % 4},{los + 0.01 * math.sin(n)},{0.9 if n > 7200 and n % 4 < 2 else 0.3}"
        )
    log = save([f"{PLAIN},width_0", *rows])
    assert replay(log, tmp_path / "o.parquet", "--set", "estimator.induction=none", "--plot") == 0
    written = table(tmp_path / "o.parquet")
    assert [written["wake"][n] for n in (0, 7000, -1)] == ["unknown", "none", "+y"]
    assert [written["yaw_biased"][n] for n in (7000, -1)] == [0, 1]
    assert written["yaw_misalignment_deg"][7000] == pytest.approx(8, abs=0.1)
    assert (tmp_path / "o.png").read_bytes().startswith(b"\x89PNG")


@given(st.integers(0, 2_000_000_000), st.sampled_from([(100, 1), (3, 1), (1, 10), (125, 10)]))
def test_ticks_are_exact_multiples(first, rate):
    count, seconds = rate
    start = -(-first * count // seconds)
    wanted = [n * seconds / count for n in range(start, start + 5)]
    assert list(islice(ticks(float(first), count / seconds), 5)) == wanted


@pytest.mark.parametrize(
    ("last_row", "options", "message"),
    [
        ("1,0,17", [], "line 402: 'time_s' is '1': the time runs backward"),
        ("1700000000,0,17", ["--rate", 100], "line 402). At --rate 100, gaps would fill"),
        ("", ["--rate", 1e9], "at most 1000"),
        ("", ["--plot", "picture.csv"], "must end in .png"),
    ],
)
def test_a_failed_run_leaves_the_earlier_output(save, tmp_path, capsys, last_row, options, message):
    out = save("earlier", "o.csv")
    assert replay(save([*plain(range(400)), last_row]), out, "--force", *options) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert out.read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log.csv", "o.csv"]


def test_no_input_is_overwritten(save, tmp_path):
    log = save(plain(range(9)))
    curve = save(["wind_m_s,pitch_deg,thrust_coefficient", "4,0,0.8", "25,23,0.1"], "curve.csv")
    before = log.read_bytes(), curve.read_bytes()
    (tmp_path / "link.csv").symlink_to(log)
    assert replay(log, log) == replay(log, tmp_path / "link.csv") == replay(tmp_path, log) == 2
    assert replay(log, curve, "--set", f"turbine.steady_curve={curve}") == 2
    assert (log.read_bytes(), curve.read_bytes()) == before


def test_other_outputs_are_refused(save, tmp_path):
    assert replay(save(plain(range(9))), tmp_path / "o.xlsx") == 2
    assert replay(save(plain([1, 2])), tmp_path / "o.csv", "--rate", 1) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def test_the_user_hears_of_skipped_rows_lost_beams_and_the_sign(save, tmp_path):
    log = save([PLAIN, "0,0,-17", "oops,1,-17", "0.5,2,-17"])
    done = cli("replay", FOUR_BEAM, log, "-o", tmp_path / "o.csv")
    assert (done.returncode, done.stdout[:12]) == (0, "Wrote 2 rows")
    for part in ("100%", "skipped 1 row", "line 3", "lidar.beams [1, 3]", "logs.los_positive"):
        assert part in done.stderr


def test_csv_needs_no_extra_and_parquet_names_its_own(save, tmp_path):
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['pyarrow', 'pandas', 'matplotlib']));"
        "from lidarff.cli.main import main;"
        "print([main([*sys.argv[1:], '-o', out]) for out in ('o.csv', 'o.parquet')])"
    )
    command = [sys.executable, "-c", script, "replay", FOUR_BEAM, save(plain(range(9)))]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "[0, 2]" in done.stdout
    assert "lidarff[parquet]" in done.stderr


@pytest.mark.parametrize("rows", [["5,0,"], ["0,0,17", "1,1,17", "2,2,17", "2e9,3,17"]])
def test_odd_logs_can_be_drawn(save, tmp_path, rows):
    assert replay(save([PLAIN, *rows]), tmp_path / "o.csv", "--plot", tmp_path / "p.svg") == 0
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_the_plot_keeps_the_extremes_in_few_points():
    t = np.arange(100_000) / 4
    values = np.column_stack([t, np.where(t == 777, 9, np.where(t == 20_000, -9, np.sin(t)))])
    envelope = Envelope(2)
    for part in np.split(values, 10):
        envelope.add(part)
    assert MAX_BINS / 2 <= len(envelope.low) <= MAX_BINS
    assert envelope.high[envelope.high[:, 1].argmax()] == pytest.approx([777, 9], abs=16)
    assert (envelope.high[:, 1].max(), envelope.low[:, 1].min()) == (9, -9)


def test_the_plot_closes_up_a_reset_of_the_clock(tmp_path, monkeypatch):
    from lidarff.logs.playback.replay import COLUMNS
    from lidarff.report import replay as report

    figures, plot = [], report.ReplayPlot()
    monkeypatch.setattr(report.style, "save", lambda figure, path: figures.append(figure))
    rest = [kind() for kind in COLUMNS.values()][1:]
    for start in (1.7e9, 0.0, 1.7e9 + 500):
        plot.add([(start + t, *rest) for t in range(101)])
    plot.save(tmp_path / "a.png")
    assert figures[0].axes[0].dataLim.width == pytest.approx(300)
