"""Real OpenFAST and ROSCO, through the wrapper and a real daemon."""

import json

import numpy as np
import pytest

from lidarff.config.geometry import Geometry
from lidarff.errors import InputError
from lidarff.io.openfast_input import InputFile
from lidarff.sim.lidar.scanner import line_of_sight
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.run import rig, simulate
from lidarff.sim.openfast.run.inflow import inflow_for
from lidarff.sim.openfast.run.outputs import read_binary
from lidarff.sim.openfast.run.planning import deck_of, simulation_of
from lidarff.sim.runs.metrics import metrics
from lidarff.sim.scenario import load_scenario
from lidarff.sim.series import STATES
from tests.openfast.support import EXAMPLE, brief_run, edit, example, on_deck, run_stock
from tests.sim.support import FOR_SPEED
from tests.support import cli

pytestmark = pytest.mark.usefixtures("installed")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def output_in(folder):
    (path,) = folder.rglob("*.outb")
    return read_binary(path)


def test_hil_on_a_users_deck(own_deck, tmp_path):
    before, kept = contents(own_deck.parent), tmp_path / "kept"
    overrides = [*on_deck(own_deck), f"openfast.keep={kept}", "openfast.grid_points=13"]
    overrides += ["estimator.type=first_order", "settle_s=40", "duration_s=60"]
    overrides += ["feedforward.gain_without_preview=0.5"]  # for the least travel of β_FF, below
    overrides += ["turbulence.evolution=frozen", "lidar.noise_m_s=0"]  # one minute must show a gain
    sets = [word for each in overrides for word in ("--set", each)]
    done = cli("hil", EXAMPLE, *sets, "--json", "--workers", 1, "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert contents(own_deck.parent) == before
    assert "OpenFAST" in (tmp_path / "out/report.html").read_text()

    feedback, feedforward = (json.loads(done.stdout)[case] for case in ("feedback", "feedforward"))
    assert feedforward["tower_del"] < 0.85 * feedback["tower_del"]
    assert feedforward["rotor_speed_max_rpm"] < feedback["rotor_speed_max_rpm"]
    for_speed = load_scenario(EXAMPLE, [*overrides, "openfast.keep=null", FOR_SPEED])
    regulated = metrics(rig.run_case(*for_speed, 18, 1, "feedforward"))
    assert regulated["rotor_speed_std_rpm"] < 0.85 * feedback["rotor_speed_std_rpm"]
    for figures in (feedback, feedforward):  # the turbine's ratings: 5 MW at 12.1 rpm
        assert figures["energy_kwh"] == pytest.approx(5000 / 60, rel=0.02)
        assert figures["rotor_speed_max_rpm"] - figures["overspeed_rpm"] == pytest.approx(12.1)

    for case in ("feedforward", "no_lidar"):  # so the wrapper sends what the predictive law needs
        with np.load(next((tmp_path / "out").rglob(f"*-{case}.npz"))) as run:
            assert run["planned_speed"] == pytest.approx(run["rotor_speed"], rel=0.1)
            assert np.isnan(run["preview"]).all() == (case == "no_lidar")
            assert np.degrees(np.ptp(run["pitch_ff"])) > 1

    (folder,) = kept.glob("feedforward_*")
    log = np.genfromtxt(folder / "lidarff_wrapper.csv", names=True, delimiter=",")
    channels = output_in(folder)
    sent = np.interp(channels["Time"], log["time_s"], log["nacelle_velocity_m_s"])[800:]
    true = channels["YawBrTVxp"][800:]
    assert np.std(sent - true) < 0.25 * np.std(true)


def test_with_no_feedforward_the_wrapped_run_equals_the_unwrapped(tmp_path):
    zero = ["feedforward.gain=0", "openfast.actuator_hz=0", f"openfast.keep={tmp_path}"]
    series = rig.run_case(*example(*zero, "duration_s=25"), 18, 1, "feedforward")
    assert STATES[series.state[-1]] == "active"
    wrapped = output_in(tmp_path)
    run_stock(next(tmp_path.rglob("*.fst")), 25)
    unwrapped = output_in(tmp_path)
    assert len(unwrapped) > 50 and np.ptp(unwrapped["BldPitch1"]) > 1
    for name, values in unwrapped.items():
        assert np.array_equal(wrapped[name], values), name


def test_the_lidar_sees_the_wind_that_openfast_later_sees(own_deck, tmp_path):
    """Beams look ahead, up, down, and to each side. OpenFAST reports the wind behind each focus."""
    angles = [(0, 0), (0, 20), (0, -20), (20, 0), (-20, 0)]
    beams = [{"horizontal_deg": h, "vertical_deg": v} for h, v in angles]
    lidar = [f"lidar.beams={beams}", "lidar.position_m=[0,0,0]", "lidar.planes_m=[90]"]
    scenario, config = example(*on_deck(own_deck), *lidar, "lidar.probe.fwhm_m=0")
    # The NREL 5 MW's hub is 90 m high and 5 m upwind of the tower. OpenFAST's y points left.
    side = 90 * np.tan(np.radians(20))
    edit(
        own_deck.with_name("NRELOffshrBsline5MW_InflowWind.dat"),
        outputs=tuple(f"Wind{n}Vel{axis}" for n in range(1, 6) for axis in "XYZ"),
        NWindVel=5,
        WindVxiList="-5, -5, -5, -5, -5",
        WindVyiList=f"0, 0, 0, {side}, {-side}",
        WindVziList=f"90, {90 + side}, {90 - side}, 90, 90",
    )
    deck = Deck(scenario.openfast)
    inflow = inflow_for(scenario, config, deck, 18, seed=1)
    simulation = simulation_of(config, deck, inflow, 18, 15)
    simulation.run(tmp_path / "run", rig.NO_DAEMON)
    channels, wind = output_in(tmp_path / "run"), inflow.wind

    def error(beam, point, travel_s=90 / 18):
        uvw = np.array([channels[f"Wind{point + 1}Vel{axis}"] for axis in "XYZ"])
        seen = line_of_sight(config.lidar, wind, channels["Time"] - travel_s, beam)[:, 0]
        return np.abs(seen + Geometry.of(config.lidar).direction_bi[beam] @ uvw).max()

    assert max(error(beam, beam) for beam in range(5)) < 0.002
    assert min(error(1, 2), error(2, 1), error(3, 4), error(4, 3)) > 1
    assert min(error(0, 0, 4.95), error(0, 0, 5.05)) > 0.1


def test_killing_the_daemon_in_mid_run():
    settings = example(
        "duration_s=100", "faults=[{type: daemon_restart, start_s: 40, duration_s: 99}]"
    )
    series = rig.run_case(*settings, 18, 1, "feedforward")
    dead = np.flatnonzero(series.state == STATES.index("offline"))
    assert list(series.t[dead[[0, -1]]]) == pytest.approx([40, 100])
    first = series.pitch_ff[dead[0]]
    assert abs(first) > np.radians(0.05)
    steps = np.abs(np.diff(series.pitch_ff))
    assert steps[dead[0] - 1] < steps[: dead[0] - 1].max()
    decay = np.exp(-(series.t[dead] - series.t[dead[0]]) / 20)
    assert series.pitch_ff[dead] == pytest.approx(first * decay, abs=1e-6)
    moved = np.abs(np.diff(series.pitch))
    assert moved[dead[0] - 5 : dead[0] + 20].max() < moved[100 : dead[0] - 5].max()


def test_runs_repeat_exactly_and_a_restarted_daemon_is_taken_back():
    settings = example(
        "duration_s=20", "faults=[{type: daemon_restart, start_s: 1, duration_s: 1}]"
    )
    first, second = (rig.run_case(*settings, 18, 1, "feedforward") for _ in range(2))
    assert [STATES[first.state[n]] for n in (30, -1)] == ["offline", "active"]
    assert first.pitch_ff.any()
    assert np.array_equal(first.pitch_ff, second.pitch_ff)
    assert np.array_equal(first.tower_moment, second.tower_moment)


def test_a_baseline_is_reused_until_what_it_depends_on_changes(own_deck, monkeypatch):
    runs, real = [], simulate.run_program
    monkeypatch.setattr(simulate, "run_program", lambda *given: runs.append(real(*given)))

    def is_new(*overrides, seed=1):
        runs.clear()
        rig.run_case(*example(*on_deck(own_deck), "duration_s=5", *overrides), 18, seed, "feedback")
        return bool(runs)

    assert is_new()
    assert not is_new("feedforward.gain=0.5", "lidar.beam_time_s=0.5")
    assert is_new(seed=2)
    assert is_new("openfast.actuator_hz=2")
    edit(own_deck.with_name("NRELOffshrBsline5MW_Blade.dat"), AdjFlSt=1.1)
    assert is_new()

    table = own_deck.with_name("Cp_Ct_Cq.NREL5MW.txt").rename(own_deck.parent.with_name("Cp.txt"))
    edit(own_deck.with_name("DISCON.IN"), PerfFileName=str(table))
    assert is_new() and not is_new()
    table.write_bytes(table.read_bytes().replace(b"0.4", b"0.3"))
    assert is_new()


def test_any_channel_comes_back_and_the_pitch_is_the_collective_one(own_deck):
    edit(own_deck.with_name("DISCON.IN"), PF_Mode=1, PF_Offsets="0.06 0 0")
    edit(InputFile(own_deck).file("ServoFile"), Ptch_Cntrl=1)
    wanted = "channels={BldPitch1: null, BldPitch2: null, AeroDyn.RtAeroFxh: 4}"
    inputs = example(*on_deck(own_deck), wanted, "duration_s=5", "wind.intensity=0")
    series = rig.run_case(*inputs, 18, 1, "feedback")
    first, second = (np.radians(series.channels[f"BldPitch{n}"][-1]) for n in (1, 2))
    assert first - second == pytest.approx(0.06, abs=0.005)
    assert series.pitch[-1] == pytest.approx((first + 2 * second) / 3)
    assert 2e5 < series.channels["AeroDyn.RtAeroFxh"].mean() < 5e5  # published: 350 kN


def test_a_change_may_be_a_row_of_a_table(installed, tmp_path):
    """ROSCO reads the rows: with every gain at 0, it leaves an overspeeding rotor's pitch alone."""
    start = {"RotSpeed": 13.5, "BlPitch1": 9, "BlPitch2": 9, "BlPitch3": 9}
    zeros = [0, 0.0, -1e-12] * 10
    rows = [f"openfast.changes.controller.{name}={zeros}" for name in ("PC_GS_KP", "PC_GS_KI")]
    stock, retuned = (deck_of(example(*each)[0]) for each in ([], rows))
    assert retuned.rosco.numbers("PC_GS_KP") == zeros
    assert brief_run(stock, tmp_path / "stock", start=start)["BldPitch1"][-1] > 10
    pitch = brief_run(retuned, tmp_path / "retuned", start=start)["BldPitch1"]
    assert pitch[-1] == pytest.approx(9, abs=0.01)
    for bad in ("[]", "[true, 1]", "[.nan]", "[[1]]", "[a]"):
        with pytest.raises(InputError, match="PC_GS_KP"):
            example(f"openfast.changes.controller.PC_GS_KP={bad}")


@pytest.mark.study
def test_feedforward_acts_beside_a_controller_of_pitch_alone():
    law = "{VSContrl: 1, VS_RtGnSp: 1161, VS_RtTq: 43093, VS_Rgn2K: 0.0255, VS_SlPc: 10}"
    scenario, config = example(
        f"openfast.changes.ServoDyn={law}",
        "openfast.changes.controller.VS_ControlMode=0",
        *("duration_s=12", "openfast.start_delay_s=0"),
    )
    series = rig.run_case(scenario, config, 18, 1, "feedforward")
    assert series.power[-1] == pytest.approx(5e6, rel=0.1)
    assert np.degrees(np.abs(series.pitch_ff).max()) > 0.05
