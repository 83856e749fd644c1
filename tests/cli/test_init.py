"""`lidarff init`, from a data sheet and from a deck."""
# ruff: noqa: F811

import math

import numpy as np
import pytest
import yaml

from lidarff.cli.main import main
from lidarff.io.openfast_input import InputFile
from lidarff.io.programs import find_library
from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.openfast.run.start import steady_start
from lidarff.sim.openfast.turbine import aerodynamics, check
from lidarff.sim.scenario import load_scenario
from tests.openfast.conftest import installed, own_deck  # noqa: F401
from tests.openfast.support import brief_run, edit
from tests.support import CONFIG

# The IEA 3.4 MW reference turbine, whose rated wind is 9.8 m/s (Bortolotti et al. 2019).
SHEET = "--power-kw 3370 --rotor-diameter-m 130 --hub-height-m 110 --rated-speed-rpm 11.75"


def init(folder, line, *more):
    assert main(["init", *map(str, more), *line.split(), "-o", str(folder), "--no-check"]) == 0
    return load_scenario(folder / "scenario.yaml")


def test_a_data_sheet_makes_a_generic_turbine(tmp_path):
    scenario, config = init(tmp_path, SHEET)
    assert scenario.openfast is None and scenario.plant.turbine().generic
    assert config.turbine.rated_wind_m_s == pytest.approx(9.8, abs=0.3)
    assert (len(config.lidar.beams), config.lidar.probe.type) == (4, "pulsed")
    marked = [
        line for line in (tmp_path / "config.yaml").read_text().splitlines() if "guess" in line
    ]
    for key in ("position_m", "beams", "planes_m", "inertia", "performance_table"):
        assert any(key in line for line in marked), key
    for key in ("iec_class", "evolution", "noise_m_s"):
        assert any(key in line for line in marked), key


@pytest.mark.parametrize(("diameter_m", "power_kw", "rpm"), [(52, 850, 26), (284, 22000, 7.1)])
def test_the_lidar_fits_the_rotor_and_sees_far_enough(tmp_path, diameter_m, power_kw, rpm):
    size = f"--rotor-diameter-m {diameter_m} --hub-height-m {0.8 * diameter_m}"
    lidar = init(tmp_path, f"{size} --power-kw {power_kw} --rated-speed-rpm {rpm}")[1].lidar
    far_m = max(lidar.planes_m)
    assert 0.25 < far_m * math.tan(math.radians(lidar.beams[0].cone_deg)) / diameter_m < 0.5
    assert (far_m - lidar.position_m[0]) / 25 > 4


def test_it_turns_on_what_the_ready_files_turn_on(tmp_path):
    """If this fails, a ready file has a new switch: have `init` write it."""
    init(tmp_path, SHEET)
    written = yaml.safe_load((tmp_path / "config.yaml").read_text())
    ready = yaml.safe_load((CONFIG / "iea15_pulsed.yaml").read_text())
    assert ready["turbine"]["speed_loop"].keys() - written["turbine"]["speed_loop"].keys() <= {
        "filter_damping"
    }
    assert ready["turbine"].keys() <= written["turbine"].keys()
    for section in ready.keys() - {"version", "lidar", "turbine", "turbulence"}:
        for key, value in ready[section].items():
            assert key in written[section]
            assert written[section][key] == value or not isinstance(value, bool | str), key


def test_an_edited_file_is_kept(tmp_path, capsys):
    init(tmp_path, SHEET)
    lidar = init(tmp_path, f"{SHEET} --lidar circular --beams 12 --cone-deg 11 --range-m 90")[
        1
    ].lidar
    assert (len(lidar.beams), lidar.beams[0].cone_deg, lidar.planes_m) == (12, 11, (90,))
    edited = (path := tmp_path / "config.yaml").read_text().replace("iec_class: B", "iec_class: A")
    path.write_text(edited)
    assert main(["init", *SHEET.split(), "-o", str(tmp_path)]) == 2
    assert "--force" in capsys.readouterr().err and path.read_text() == edited


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--power-kw 3000", "lacks --rated-speed-rpm, --rotor-diameter-m, --hub-height-m"),
        ("a.fst --hub-height-m 90", "leave out --hub-height-m"),
        ("absent.fst", "absent.fst: cannot read it"),
        ("a.fst --set seeds=[1]", "--set takes the keys of a scenario's openfast section"),
        (f"{SHEET} --set openfast.start=deck", "are for a deck"),
        (f"{SHEET} --beams 0", "--beams is 0"),
        (f"{SHEET} --cone-deg 89", "cone_deg is 89"),
        (f"{SHEET} --hub-height-m 50", "hub_height_m must exceed"),
        (f"{SHEET} --power-kw 1e9", "no rated wind"),
    ],
)
def test_refusals_leave_nothing(tmp_path, capsys, line, cause):
    assert main(["init", *line.split(), "-o", str(tmp_path / "new")]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_deck_without_its_rotor_table_gets_one_that_rosco_reads(own_deck, tmp_path):
    own_deck.with_name("Cp_Ct_Cq.NREL5MW.txt").unlink()
    edit(InputFile(own_deck).file("AeroFile"), UA_Mod=0)  # as in the published figures
    scenario, config = init(tmp_path / "new", "", own_deck)
    curve = config.turbine.steady_curve
    pitch_deg = dict(zip(curve.wind_m_s, curve.pitch_deg, strict=True))
    # Jonkman et al. 2009, table 7-1
    assert [pitch_deg[14], pitch_deg[18]] == pytest.approx([8.70, 14.92], abs=0.2)
    assert scenario.openfast.max_rate_deg_s == pytest.approx(10, abs=0.01)
    deck = deck_of(scenario)
    channels = brief_run(deck, tmp_path / "run", 18, 1, steady_start(deck, config, 18))
    assert channels["GenPwr"][-1] == pytest.approx(5000, rel=0.03)


@pytest.mark.parametrize("mode", ["TwFADOF1", "FlapDOF1"])
def test_a_mode_that_the_deck_turns_off_is_rigid(mode, own_deck, tmp_path, capsys):
    edit(InputFile(own_deck).file("EDFile"), **{mode: False})
    turbine = init(tmp_path / "new", "", own_deck)[0].plant.turbine()
    assert (turbine.rigid_tower, turbine.rigid_blades) == (mode == "TwFADOF1", mode == "FlapDOF1")
    assert f"({mode} is false)" in capsys.readouterr().out


def test_a_deck_with_another_controller_needs_its_ratings(own_deck, tmp_path, capsys):
    own_deck.with_name("DISCON.IN").write_text("1 2 3\n")
    edit(InputFile(own_deck).file("ServoFile"), GenSpd_Dem=0, GenPwr_Dem=0)
    edit(InputFile(own_deck).file("AeroFile"), UA_Mod=0)
    given = own_deck, "--controller", find_library("liblidarff_discon.so")
    assert main(["init", *map(str, given), "-o", str(tmp_path / "new")]) == 2
    assert "rated power and speed" in capsys.readouterr().err
    scenario, config = init(tmp_path / "new", "--power-kw 5000 --rated-speed-rpm 12.1", *given)
    assert config.turbine.rated_wind_m_s == pytest.approx(11.4, abs=0.15)
    assert steady_start(deck_of(scenario), config, 18)["RotSpeed"] == 12.1


def test_the_advice_of_a_refusal_can_be_followed(own_deck, tmp_path, capsys):
    edit(InputFile(own_deck).file("ServoFile"), PCMode=4, VSContrl=4)
    options = []
    while main(["init", str(own_deck), "-o", str(tmp_path / "new"), "--no-check", *options]):
        options += capsys.readouterr().err.split()[-2:]
        assert len(options) <= 4
    scenario, _ = load_scenario(tmp_path / "new/scenario.yaml")
    assert scenario.openfast.changes["ServoDyn"] == {"PCMode": 5, "VSContrl": 5}
    assert brief_run(deck_of(scenario), tmp_path / "run")["GenPwr"][-1] > 1000


def test_given_keys_reach_the_scenario(own_deck, tmp_path):
    keys = "max_rate_deg_s=4", "actuator_hz=2", "start=deck", f"extra_files=[{tmp_path}/a.dat]"
    keys += ("changes.controller.LoggingLevel=1", "changes.controller.IPC_KI=[0, 1e-9]")
    spec = init(tmp_path / "new", "", own_deck, *(f"--set=openfast.{k}" for k in keys))[0].openfast
    assert (spec.max_rate_deg_s, spec.actuator_hz, spec.start) == (4, 2, "deck")
    assert [path.resolve() for path in spec.extra_files] == [tmp_path / "a.dat"]
    assert spec.changes["controller"] == {"LoggingLevel": 1, "IPC_KI": (0, 1e-9)}


def test_a_downwind_rotor_with_two_blades(own_deck, tmp_path, capsys, monkeypatch):
    """Its ElastoDyn input is that of OpenFAST 4.1, and its lidar has no blades in its way."""
    elasto = InputFile(InputFile(own_deck).file("EDFile"))
    elasto.lines = [line for line in elasto.lines if "HubIner_Teeter" not in line]
    elasto.path.write_bytes(bytes(elasto))
    edit(elasto.path, NumBl=2, OverHang=2.5, ShftTilt=5, PreCone1=2.5, PreCone2=2.5)
    monkeypatch.setattr(aerodynamics, "PITCHES_DEG", np.arange(0.0, 31, 6))  # for speed
    scenario, config = init(tmp_path / "new", "", own_deck)
    assert "the deck's 2" in capsys.readouterr().out
    assert -2.5 <= config.lidar.position_m[0] < 0 and scenario.plant.blockage == 0
    deck = deck_of(scenario)
    assert deck.modules["ElastoDyn"].number("HubIner_Teeter") == elasto.number("HubIner")
    assert brief_run(deck, tmp_path / "run")["GenPwr"][-1] > 1000


@pytest.mark.parametrize("stuck", [False, True])
def test_it_checks_the_turbine_against_the_deck(
    stuck,
    own_deck,
    tmp_path,
    capsys,
    caplog,
    monkeypatch,
):
    """It knows of thin air and a lossy gearbox, which also mislead ROSCO's wind estimate. It does
    not read ServoDyn's pitch manoeuvre, which here holds one blade at 6°."""
    monkeypatch.setattr(check, "WINDS", (0.7,))
    monkeypatch.setattr(check, "REVOLUTIONS", 1 if stuck else check.REVOLUTIONS)
    files = InputFile(own_deck)
    edit(files.file("EDFile"), GBoxEff=92)
    edit(files.file("AeroFile"), AirDens=1.12)
    if stuck:
        edit(files.file("ServoFile"), TPitManS2=0, BlPitchF2=6)
    assert main(["init", str(own_deck), "-o", str(tmp_path / "new")]) == 0
    printed = capsys.readouterr().out
    assert "Thrust, kN" in printed and ("agree." in printed) != stuck
    assert ("+2.00° in pitch" in caplog.text) == stuck == ("in power" in caplog.text)


@pytest.mark.study
def test_a_deck_that_does_not_run_leaves_the_files_unchecked(
    own_deck,
    tmp_path,
    caplog,
    monkeypatch,
):
    monkeypatch.setattr(check, "WINDS", (0.7,))
    edit(own_deck.with_name("DISCON.IN"), F_LPFType=7)
    assert main(["init", str(own_deck), "-o", str(tmp_path / "new")]) == 0
    assert "not checked" in caplog.text and "F_LPFType must be" in caplog.text
