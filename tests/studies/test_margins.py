"""The margins, against closed forms and against the plant and the pipeline in the time domain."""

import json
import math
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from lidarff import Pipeline, load_config
from lidarff.cli.main import main
from lidarff.model.turbine import Turbine
from lidarff.pipeline.laws.predictive.law import BLIND_PITCH_RATE, BLIND_SPEED
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.margins import SWAYS, margins_at, nyquist
from lidarff.sim.plant.assembly import assemble, run
from lidarff.sim.plant.stepping import RECORDED
from lidarff.sim.plant.turbines import turbine_model
from tests.support import CONFIG

NREL5 = CONFIG / "nrel5_pulsed.yaml"
RAD_S = np.geomspace(1e-4, 30, 4000)
S = 1j * RAD_S
STEP_S, WIND = 0.05, 18.0


@cache
def margins(*overrides, sways=(0.0,), delay_s=0.0):
    config = load_config(NREL5, overrides)
    return margins_at(config, Turbine.of(config), WIND, delay_s, sways)


def test_an_integrator_with_a_delay():
    """exp(−sT)/s crosses 1 at 1 rad/s, and −180° at π/2T."""
    loop = np.exp(-0.5 * S) / S
    assert nyquist.gain_margin_db(loop) == pytest.approx(20 * math.log10(math.pi), abs=0.01)
    assert nyquist.phase_margin_deg(loop) == pytest.approx(90 - math.degrees(0.5), abs=0.05)
    assert nyquist.delay_margin_s(loop, RAD_S) == pytest.approx(math.pi / 2 - 0.5, abs=0.001)


@pytest.mark.parametrize("gain", [0.5, 2.0, 7.5, 8.5])
def test_stability_is_that_of_the_closed_loops_poles(gain):
    """By Routh, k/(s + 1)³ is stable below 8, and k/(s − 1) above 1."""
    assert nyquist.is_stable(gain / (S + 1) ** 3, 0) == (gain < 8)
    assert nyquist.is_stable(gain / (S - 1), 1) == (gain > 1)
    assert nyquist.gain_margin_db(gain / (S + 1) ** 3) == pytest.approx(
        abs(20 * math.log10(8 / gain)), abs=0.01
    )


def closed_loop(name, wind_tn, config, demand):
    """The plant's rows. `demand` makes the blades' demand of the feedback's and of β_FF so far."""
    plant, state = assemble(turbine_model(name), STEP_S, wind_tn[-1, 0].real)
    count, pipeline = len(wind_tn), config and Pipeline(config, solver=solve_at_once)
    rows, given, sent = np.empty((count, len(RECORDED))), np.zeros((count, 3)), []
    for index in run(plant, state, wind_tn, given, rows, 0):
        now = dict(zip(RECORDED, rows[index].tolist(), strict=True))
        signals = {name: now[name] for name in ("pitch_feedback", "rotor_speed", "pitch")}
        signals |= {"nacelle_velocity": now["tower_m_s"], "shaft_torque": now["torque"]}
        sent.append(pipeline.command(index * STEP_S, **signals).pitch_ff if pipeline else 0.0)
        feedback = now["pitch_feedback"] - state.demands.pitch
        given[index, 0] = demand(feedback, sent) - feedback
    return dict(zip(RECORDED, rows.T, strict=True))


def nacelle_velocity(gust_m_s, with_law=True, gain_db=0.0, delay_s=0.0, keys=()):
    """After a gust of 1.5 s, with more gain at the pitch demand or with β_FF late."""
    wind_tn, late = np.full((round(120 / STEP_S), 1), WIND + 0j), round(delay_s / STEP_S)
    wind_tn[200:230] += gust_m_s

    def demand(feedback, sent):
        return 10 ** (gain_db / 20) * (feedback + sent[max(len(sent) - 1 - late, 0)])

    config = load_config(NREL5, keys) if with_law else None
    return closed_loop("nrel5", wind_tn, config, demand)["tower_m_s"][200:]


@pytest.mark.parametrize(
    ("name", "wind"),
    [
        ("nrel5", 18.0),
        *(
            pytest.param(*each, marks=pytest.mark.study)
            for each in [("nrel5", 12.0), ("iea15", 12.0), ("nrel5_rosco", 15.0)]
        ),
    ],
)
def test_sines_injected_at_the_pitch_demand_show_the_same_margins(name, wind):
    config, period = load_config(CONFIG / f"{name}_pulsed.yaml"), round(100 / STEP_S)
    cycles, t = np.unique(np.geomspace(2, 95, 36).round()), np.arange(5 * period // 2) * STEP_S
    phases = np.outer(t, cycles) * math.tau / 100 + np.random.default_rng(1).uniform(
        0, 7, len(cycles)
    )
    injected = math.radians(0.002) * np.sin(phases).sum(axis=1)

    def demand(feedback, sent):
        return feedback + sent[-1] + injected[len(sent) - 1]

    rows = closed_loop(name, np.full((len(t), 1), wind + 0j), config, demand)
    whole = (rows["pitch_feedback"] + rows["offset"])[-period:]
    ratio = np.fft.rfft(injected[-period - 1 : -1]) / np.fft.rfft(whole)
    measured = ratio[cycles.astype(int)] - 1
    smooth = CubicSpline(cycles, np.log(abs(measured)) + 1j * np.unwrap(np.angle(measured)))
    loop = np.exp(smooth(np.geomspace(cycles[0], cycles[-1], 500)))

    linear = margins_at(config, Turbine.of(config), wind, sways=[0.0])
    assert nyquist.gain_margin_db(loop) == pytest.approx(linear.gain_margin_db, abs=1.5)
    assert nyquist.phase_margin_deg(loop) == pytest.approx(linear.phase_margin_deg, abs=10)


def rings(gust_m_s=0.1, **changes):
    velocity = nacelle_velocity(gust_m_s, **changes)
    return np.ptp(velocity[-400:]) > 0.5 * np.ptp(velocity[:400])


@pytest.mark.parametrize(("beyond_db", "is_ringing"), [(-2.0, False), (1.0, True)])
def test_the_plant_starts_to_ring_at_the_gain_margin(beyond_db, is_ringing):
    assert (
        rings(with_law=False, gain_db=margins().feedback_gain_margin_db + beyond_db) == is_ringing
    )
    least_db = margins(sways=(0.0,) if is_ringing else SWAYS).gain_margin_db
    assert rings(gain_db=least_db + beyond_db) == is_ringing


@pytest.mark.parametrize("pitch_rate", [BLIND_PITCH_RATE, 1.0])
def test_a_sway_of_the_stated_size_dies_within_the_margins_and_grows_beyond_them(pitch_rate):
    """This gust starts a sway of three tenths of the deflection at rated thrust.

    The delay margin assumes quick pitching. At the larger weight there is less, so it has room.
    """
    found = margins(f"feedforward.weights.pitch_rate={pitch_rate}", sways=SWAYS)
    as_if_trusted = [
        "feedforward.gain_without_preview=1",
        f"feedforward.weights.high_wind_speed={1 / BLIND_SPEED}",
        f"feedforward.weights.pitch_rate={pitch_rate / BLIND_PITCH_RATE}",
    ]
    delay_s = 0.05 + found.delay_margin_s
    assert not rings(1.4, delay_s=0.9 * delay_s, keys=as_if_trusted)
    if pitch_rate < 1:
        assert rings(1.4, delay_s=1.3 * delay_s, keys=as_if_trusted)
    assert not rings(1.4, gain_db=found.gain_margin_db - 1, keys=as_if_trusted)
    assert rings(1.4, gain_db=found.gain_margin_db + 1, keys=as_if_trusted)


def test_the_links_delay_uses_the_margins_up():
    usual = margins(sways=SWAYS[-1:])
    later, too_late = (
        margins(sways=SWAYS[-1:], delay_s=0.05 + each * usual.delay_margin_s) for each in (0.5, 1.1)
    )
    assert later.delay_margin_s == pytest.approx(usual.delay_margin_s / 2, rel=0.02)
    assert too_late.gain_margin_db < 0 == too_late.delay_margin_s
    assert too_late.feedback_gain_margin_db == usual.feedback_gain_margin_db


def test_a_law_that_closes_no_loop_leaves_the_feedbacks_margins():
    static = margins("feedforward.law=static")
    assert static.gain_margin_db == static.feedback_gain_margin_db
    assert static.delay_margin_s == math.inf


def test_check_shows_them_and_warns_of_weights_that_lower_them(capsys, caplog):
    iea15 = str(CONFIG / "iea15_pulsed.yaml")
    assert main(["check", iea15, "--json"]) == 0
    shown = capsys.readouterr()
    assert [each["wind_m_s"] for each in json.loads(shown.out)["margins"]] == [*range(12, 26, 2)]
    assert "lowers a margin" not in shown.err + caplog.text
    assert main(["check", iea15, "--set", "feedforward.weights.sway=8"]) == 0
    shown = capsys.readouterr()
    assert "Delay margin" in shown.out
    assert "the law lowers a margin" in shown.err + caplog.text
