"""Feedforward on against off, on toggled logs with a known change."""

import json

import numpy as np
import pytest

import lidarff
from lidarff.cli.main import main
from lidarff.field.proof.comparison import compare
from lidarff.field.proof.pieces import Piece
from tests.field.recordings import recorded
from tests.field.synthetic import START, write
from tests.support import CONFIG

FOUR_BEAM = CONFIG / "four_beam.yaml"


def toggled(hours, toggle_s, step_s=1.0):
    """On, the speed swings 40 % less, the pitch 25 % more and the load 10 % less."""
    t = np.arange(0, 3600 * hours, step_s)
    on, period = t // toggle_s % 2 == 0, (t // 600).astype(int)
    wind, gusts = np.random.default_rng(0).uniform([15, 1], [20, 2], (period[-1] + 1, 2))[period].T
    swing = gusts * np.sin(2 * np.pi * t / 30)
    return {
        "time_s": START + t,
        "wind_speed_m_s": wind + swing,
        "rotor_speed_rad_s": 2.7 + 0.05 * np.where(on, 0.6, 1) * swing,
        "pitch_rad": 0.25 + 0.02 * np.where(on, 1.25, 1) * swing,
        "torque_nm": np.full(len(t), 3e5),
        "pitch_ff_rad": 0.02 * on * swing,
        "Tower": 9000 + 900 * np.where(on, 0.9, 1) * swing,
    }


def overall(summary):
    return {r["figure"]: r["change_percent"] for r in summary["proof"] if r["group"] == "all"}


def test_turbine_logs_give_each_change_whenever_the_switch_falls(tmp_path, capsys):
    t = np.arange(0, 3600, 0.25)
    lidar = {"time_s": START + t, "beam": np.arange(len(t)) % 4, "los_0": 17 + np.sin(t / 9)}
    words = [
        write(tmp_path / "l.csv", lidar),
        "--turbine",
        write(tmp_path / "t.csv", toggled(4, 1000)),
    ]
    words += ["--set", "logs.turbine.loads={Tower: 4}", "-o", tmp_path / "out", "--json"]
    assert main(["analyze", str(FOUR_BEAM), *map(str, words)]) == 0
    summary = json.loads(capsys.readouterr().out)
    expected = {"rotor_speed_std": -40, "power": 0, "pitch_travel": 25, "Tower": -10}
    assert overall(summary) == pytest.approx(expected, abs=1)
    assert {"16 to 20 m/s", "all"} <= {record["group"] for record in summary["proof"]}
    assert "too little" not in " ".join(summary["warnings"])


@pytest.mark.parametrize("spells", [4, 10])
def test_recordings_are_sorted_by_what_was_applied(tmp_path, spells):
    """The daemon sends β_FF throughout, and the controller applies it every other ten minutes."""
    config = lidarff.load_config(FOUR_BEAM, ["lidar.beam_time_s=2", "estimator.induction=none"])
    log = toggled(spells / 6, 600, 2.0)
    with recorded(config, tmp_path, segment_mb=0.3) as daemon:
        for n, row in enumerate(np.array(list(log.values())).T.tolist()):
            t, wind, speed, pitch, torque, applied, _ = row
            signals = {"rotor_speed": speed, "pitch": pitch, "shaft_torque": torque}
            daemon.step(t, [(t, n % 4, [0.951 * wind])], pitch_ff_applied=applied, **signals)
    analysis = lidarff.analyze(config, tmp_path)
    assert analysis.periods["wind_m_s"] == pytest.approx(log["wind_speed_m_s"][::300], abs=0.1)
    if spells == 10:
        assert overall(analysis.summary)["rotor_speed_std"] == pytest.approx(-40, abs=3)
    else:
        assert overall(analysis.summary)["rotor_speed_std"] is None
        assert "It needs more hours above rated wind: 1 for" in " ".join(
            analysis.summary["warnings"]
        )


def campaign(random, change, spells):
    """The wind drifts, and the pieces of a spell share an error."""
    pieces, wind = [], 17.0
    for spell in range(spells):
        shared = random.normal(0, 0.1)
        for _ in range(3):
            wind, intensity = 17 + 0.9 * (wind - 17) + random.normal(), random.uniform(0.05, 0.12)
            size = (
                wind**1.5 * intensity * (1 + change * (spell % 2)) * random.lognormal(shared, 0.1)
            )
            pieces.append(Piece(bool(spell % 2), spell, 600, wind, intensity, {"size": size}))
    return compare(pieces)[0]


@pytest.mark.parametrize("change", [0, -0.3])
def test_the_interval_holds_the_true_change(change):
    random = np.random.default_rng(1)
    found = [campaign(random, change, 12) for _ in range(150)]
    assert (
        0.9 <= np.mean([r["low_percent"] <= 100 * change <= r["high_percent"] for r in found]) < 1
    )


def test_the_hours_that_it_asks_for_are_enough():
    random = np.random.default_rng(2)
    more = np.median([campaign(random, 0, 20)["more_hours"] for _ in range(20)])
    longer = [campaign(random, 0, 20 + round(2 * more)) for _ in range(10)]
    assert np.mean([r["high_percent"] - r["low_percent"] for r in longer]) == pytest.approx(
        10, rel=0.2
    )
