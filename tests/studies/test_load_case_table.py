"""The table of load cases, against DTU's toolbox and WEIS, and what it refuses."""

from functools import cache

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from wetb.dlb.dlb_postprocs import mean_upperhalf
from wetb.dlb.iec61400_1 import DTU_IEC61400_1_Ref_DLB

from lidarff.cli.main import main
from lidarff.model.turbine import Turbine
from lidarff.studies.load_cases.envelope import upper_half
from lidarff.studies.load_cases.site import site_of
from lidarff.studies.load_cases.sweep import swept
from lidarff.studies.load_cases.table import STANDARD, parse_table
from tests.sim.support import short_gust, short_gust_arguments

TABLE = parse_table(STANDARD.read_text(), STANDARD)
# The statistics are those of wetb's get_DLB_extreme_loads, and the factors those of WEIS's
# dlc_generator. wetb has the same factors, but has no 1.1, and gives the fatigue cases 1.35.
PUBLISHED = {
    "1.1": ("mean", 1.25),
    "1.2": ("mean", 1.0),
    "1.3": ("mean", 1.35),
    "1.4": ("max", 1.35),
    "1.5": ("max", 1.35),
    "2.1": ("upper_half", 1.35),
    "2.2": ("upper_half", 1.1),
    "2.3": ("max", 1.1),
    "3.1": ("max", 1.0),
    "3.2": ("max", 1.35),
    "3.3": ("max", 1.35),
    "4.1": ("max", 1.0),
    "4.2": ("max", 1.35),
}
ROW = {"name": "A", "wind": "EOG", "speeds_m_s": "18", "statistic": "max", "safety_factor": 1}


@cache
def dtus_basis(cut_in, rated):
    return DTU_IEC61400_1_Ref_DLB("1B", Vin=cut_in, Vout=25, Vr=rated, D=126, z_hub=90, seed=1)


def groups_of(name, seeds=6):
    scenario, config = short_gust()
    return swept(TABLE, TABLE.rows([name])[:1], site_of(scenario, config), config, seeds)


def test_statistics_and_factors_are_the_published_ones():
    rules = {(r.name, (r.statistic, r.safety_factor)) for r in (*TABLE.cases, TABLE.findings)}
    assert rules == set(PUBLISHED.items())


@pytest.mark.parametrize("name", sorted(PUBLISHED.keys() - {"1.1", "2.2"}))
def test_a_case_has_the_winds_and_the_event_of_dtus_load_basis(name):
    rated = round(Turbine.of(short_gust()[1]).rated_wind_m_s, 1)
    cut_in = 5 if "all" in TABLE.rows([name])[0].speeds_m_s else 4  # `all` ends at cut-out
    basis = dtus_basis(cut_in, rated)
    theirs, groups = basis[f"DLC{name.replace('.', '')}"], groups_of(name)
    first, row = theirs.iloc[0], groups[0].rule
    assert [group.wind_m_s for group in groups] == pytest.approx(sorted(set(theirs["V_hub"])))
    assert set(row.yaw_deg) == set(theirs["wdir"])

    kinds = {
        key: first[key]["type"] for key in ("Gust", "shear", "Fault", "Operation") if key in first
    }
    turbulence = basis.dlcs.loc[first["Folder"], "Turb"].replace("NoTurb", "")
    assert row.wind == (turbulence or kinds.get("Gust") or kinds["shear"])
    events = {"GridLoss": "grid_loss", "StartUp": "start", "ShutDown": "stop", None: None}
    assert row.event == events[kinds.get("Fault") or kinds.get("Operation")]
    if name in ("2.3", "4.2"):
        times = sorted({each["T"] for each in theirs["Fault" if name == "2.3" else "Operation"]})
        assert [at_s - row.gust_s[0] for at_s in row.event_s] == pytest.approx(times, abs=0.11)


@given(st.lists(st.floats(0, 1e6), min_size=2, max_size=30))
def test_the_upper_half_is_dtus(extremes):
    assert upper_half(extremes) == pytest.approx(mean_upperhalf(extremes))


def test_steady_cases_cross_their_lists_and_seeds_take_them_in_turn():
    shears = [
        (*map(trial.keys["wind"].get, ("sign", "shear_axis")), trial.keys["plant"]["azimuth_deg"])
        for trial in groups_of("1.5")[0].trials
    ]
    assert len(set(shears)) == len(shears) == 2 * 2 * 3
    turbulent = [(t.seed, t.keys["wind"]["yaw_error_deg"]) for t in groups_of("1.3", 4)[0].trials]
    assert turbulent == [(1, 0), (2, 10), (3, -10), (4, 0)]


def test_only_takes_names_and_whole_groups():
    assert [row.name for row in TABLE.rows(["1.4", "3"])] == ["1.4", "3.1", "3.2", "3.3"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wind": "gale"}, "cases[0].wind is 'gale'"),
        ({"speeds_m_s": "rated*2"}, "as in rated+2"),
        ({"speeds_m_s": "cut_in-3"}, "case A at 1 m/s: wind.speeds_m_s[0] is 1.0"),
        ({"speeds_m_s": [18, 18]}, "twice"),
        ({"sign": [1, -1]}, "sign needs the wind ECD"),
        ({"event_s": 3}, "event_s needs an event or faults"),
        ({"event": "stop", "event_s": 50, "duration_s": 30}, "operation.stop_s is 50"),
        ({"gust_s": 25, "duration_s": 30}, "ends after duration_s"),
        ({"faults": [{"type": "gremlins"}]}, "case A at 18 m/s: faults[0].type is 'gremlins'"),
        ({"fatigue": True}, "needs per_year"),
        ({"fatigue": True, "per_year": [1, 2]}, "one number for each"),
        ({"safty_factor": 1}, "Did you mean safety_factor?"),
        ({key: list(range(60)) for key in ("yaw_deg", "azimuth_deg", "gust_s")}, "allowed: 20000"),
    ],
)
def test_a_bad_row_is_refused_before_any_run(keys, message, tmp_path, capsys):
    table = {"version": 1, "cut_in_m_s": 4, "cut_out_m_s": 25, "cases": [ROW | keys]}
    (path := tmp_path / "table.yaml").write_text(yaml.safe_dump(table))
    words = *short_gust_arguments(), "--cases", path, "-o", tmp_path / "out"
    assert main(["dlc", *map(str, words)]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--only=6.1", "the table has 1.1, 1.2"),
        ("--only=", "--only names ''"),
        ("--seeds=0", "--seeds is 0"),
        ("--confirm", "needs a scenario with an openfast section"),
        ("--findings=nowhere", "nowhere: cannot read it"),
    ],
)
def test_a_bad_option_is_refused(option, message, tmp_path, capsys):
    assert main(["dlc", *map(str, short_gust_arguments()), option, "-o", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
