"""Turbine and sonic logs."""

import math
import re

import numpy as np
import pytest

from lidarff.errors import InputError
from lidarff.logs import Series, Tally, read_series
from tests.logs.made import START, config


def series(kind, paths, *overrides):
    return Series.join(list(read_series(config(*overrides), kind, paths)))


def first_row(found):
    return {name: values[0] for name, values in found.values.items()}


def test_names_with_units_need_no_map_and_become_si(save):
    header = "time_s,rotor_speed_rpm,Torque (kNm),power_mw,Pitch [°],Temperature (°C),pressure_hpa"
    found = series("turbine", [save([f"{header},status,other", "5,30,2.5,1.5,90,15,1013,1,x"])])
    assert first_row(found) == pytest.approx(
        {
            "rotor_speed": math.pi,
            "torque": 2500,
            "power": 1.5e6,
            "pitch": math.pi / 2,
            "temperature": 288.15,
            "pressure": 101300,
            "status": 1,
        }
    )


def test_a_scada_export_by_column_map(save):
    log = save(
        [
            "Zeit;Drehzahl;Leistung;Zustand",
            "14.03.2021 11:00:00;12,5;1.234;Betrieb",
            "14.03.2021 11:00:01;;2.000,5;Stopp",
            "14.03.2021 11:00:02;12;987;7",
        ]
    )
    columns = "{time: Zeit, rotor_speed_rpm: drehzahl, power_kw: Leistung, status: Zustand}"
    keys = f"logs.turbine={{columns: {columns}, producing: [betrieb, 7], time_zone: Europe/Berlin}}"
    found = series("turbine", [log], keys)
    assert found.t.tolist() == [START, START + 1, START + 2]
    assert found.values["power"].tolist() == [1234e3, 2000.5e3, 987e3]
    assert found.values["status"].tolist() == [1, 0, 1]
    assert np.isnan(found.values["rotor_speed"]).tolist() == [False, True, False]


def test_thousands_follow_the_other_columns_or_need_the_key(save):
    assert first_row(series("turbine", [save(["t;power_w", "0,5;1.234"])])) == {"power": 1234}
    assert first_row(series("turbine", [save(["t,power_w", "0,1.234"])])) == {"power": 1.234}
    with pytest.raises(InputError, match=r"line 2.*logs.turbine.decimal"):
        series("turbine", [save(["t;power_w", "0;1.234"])])


def test_a_data_logger_file_with_its_four_header_lines(save):
    log = save(
        [
            '"TOA5","mast","CR3000"',
            '"TIMESTAMP","RECORD","Ux","Uy","Uz"',
            '"TS","RN","m/s","m/s","m/s"',
            '"","","Smp","Smp","Smp"',
            '"2021-03-14 10:00:00",0,8.5,"NAN",0.25',
            '"2021-03-14 10:00:00.05",1,8.6,-1,0.5',
        ]
    )
    found = series("sonic", [log], "logs.sonic.columns={u_m_s: Ux, v_m_s: Uy, w_m_s: Uz}")
    assert found.t.tolist() == [START, START + 0.05]
    assert [found.values[name][1] for name in "uvw"] == [8.6, -1, 0.5]


def test_files_with_other_columns_join_on_the_time(save):
    paths = [save(["t,u,v", "0,1,2", "1,3,4"], "a.csv"), save(["t,w", "0,5", "1,6"], "b.csv")]
    found = series("sonic", paths)
    assert {k: v.tolist() for k, v in found.values.items()} == {
        "u": [1, 3],
        "v": [2, 4],
        "w": [5, 6],
    }


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("t,rotor_speed", "{}", "no header with.*logs.turbine.columns"),
        ("t,pitch_deg", "{power_kw: P}", "logs.turbine.columns.power_kw: no column is called 'P'"),
        ("t,P (MW)", "{power_kw: P}", "another unit; use power_mw"),
        ("t,P", "{power_kilowatt: P}", "unknown key"),
    ],
)
def test_a_unit_or_column_is_never_guessed(save, header, columns, message):
    with pytest.raises(InputError, match=message):
        series("turbine", [save([header, "0,1"])], f"logs.turbine.columns={columns}")


def summary(kind, path, *overrides):
    tally = Tally()
    found = Series.join(list(read_series(config(*overrides), kind, [path], tally=tally)))
    return found, "\n".join(tally.summary())


TOA5 = [
    '"TOA5","mast","CR3000","1","Std","CPU:x.CR3","1","fast"',
    '"TIMESTAMP","RECORD","u","v","diag_csat"',
    '"TS","RN","m/s","m/s",""',
    '"","","Smp","Smp","Smp"',
]


def test_a_loggers_header_lines_are_no_faults_even_where_files_were_joined(save, blocks):
    rows = [f'"2021-03-14 10:00:{n:02}",{n},8.5,1,0' for n in range(20)]
    found, faults = summary("sonic", save([*TOA5, *rows[:10], *TOA5, *rows[10:]]))
    assert (len(found), faults) == (20, "")


def test_rows_that_the_sonic_diagnoses_do_not_count(save):
    rows = [f'"2021-03-14 10:00:0{n}",{n},{n},1,{diag}' for n, diag in enumerate([0, 61440, 8, 0])]
    found, faults = summary("sonic", save(TOA5 + rows))
    assert found.values["u"].tolist() == [0, 3]
    assert "skipped 2 rows: the sonic's diagnostic word" in faults
    found, _ = summary("sonic", save(TOA5 + rows), "logs.sonic.require={diag_csat: [0, 8]}")
    assert found.values["u"].tolist() == [0, 2, 3]


def test_fill_values_are_missing_but_a_large_power_is_not(save):
    log = save(["t,pitch_deg,power_kw", "0,-9999,9999", "1,999.9,-9999", "2,0,5"])
    found, faults = summary("turbine", log)
    assert np.isnan(found.values["pitch"]).tolist() == [True, True, False]
    assert found.values["power"] == pytest.approx([9999e3, math.nan, 5e3], nan_ok=True)
    assert "fill values" in faults


@pytest.mark.parametrize(
    ("label", "order"),
    [("Anlage", lambda row: row[0]), ("Wind_turbine_name", lambda row: row[1])],
    ids=["interleaved", "one after the other"],
)
def test_the_column_that_tells_turbines_apart_is_named_and_picks_one(save, label, order):
    rows = [(t, name, t + power) for t in range(60) for name, power in (("A", 900), ("B", 400))]
    lines = [",".join(map(str, row)) for row in sorted(rows, key=order)]
    log = save([f"t,{label},power_w", *lines])
    with pytest.raises(InputError, match=rf"'{label}' tells.*'A', 'B'.*logs.turbine.require"):
        series("turbine", [log])
    found = series("turbine", [log], f"logs.turbine.require={{{label}: B}}")
    assert found.values["power"].tolist() == list(range(400, 460))


def test_a_status_that_never_counts_as_producing_is_named_with_its_key(save, blocks):
    log = save(["t,status", *(f"{t},{'Running' if t < 50 else 'Stopped'}" for t in range(60))])
    assert re.search("'Running', 'Stopped'.*logs.turbine.producing", summary("turbine", log)[1])
    assert summary("turbine", log, "logs.turbine.producing=running")[1] == ""


@pytest.mark.parametrize("cells", [("ON", "OFF"), ("True", "False")])
def test_producing_may_be_a_word_that_yaml_once_took_for_true(save, cells):
    log = save(["t,status", *(f"{t},{cell}" for t, cell in enumerate(cells))])
    assert series("turbine", [log], "logs.turbine.producing=[on]").values["status"].tolist() == [
        1,
        0,
    ]
