"""Each lidar format is detected, and its rows land on the right beam, gate and time."""

import math

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lidarff.errors import InputError
from lidarff.logs import Samples, read_sample_chunks
from tests.logs.made import (
    IRIS,
    PLAIN,
    START,
    TWO_PLANES,
    config,
    expected,
    iso,
    plain,
    read,
    speed,
)

CIRCULAR = "Timestamp,Range,Phase,LineOfSightVelocity,RawLineOfSightValidity"


def iris_row(n, plane):
    return (
        f"{iso(START + n / 4)},{n % 4},{plane},{speed(n + plane)},1.05,-6.2,0.1,0,{n % 5 > 0:d},1"
    )


def iris_expected(numbers):
    return [
        (START + n / 4, n % 4, [speed(n + 80), speed(n + 120)], [n % 5 > 0] * 2, [1.05] * 2)
        for n in numbers
    ]


def test_plain_with_gates_flags_and_widths(save):
    log = save(
        ["time_s,beam,los_1,los_0,valid_0,valid_1,width_0,width_1", "7,3,11,10,TRUE,0,0.5,0.6"]
    )
    assert read(log, *TWO_PLANES)[0] == [(7, 3, [10, 11], [True, False], [0.5, 0.6])]


def test_hurdles_beams_count_from_one(save):
    log = save(["time,beamID,lineOfSightWindSpeed1,isValid1", "0,1.0,17.5,1.0", "0.25,2.0,0.0,0.0"])
    assert read(log)[0] == [(0, 0, [17.5], [True], None), (0.25, 1, [0], [False], None)]


@pytest.mark.parametrize(
    ("marks", "first"), [("null", 9.125), ("middle", 9.625), ("start", 10.125)]
)
def test_a_scan_spreads_over_the_middles_of_its_beams(save, marks, first):
    log = save(["date,LOS1,los2,los3,los4,valid1,valid2,valid3,valid4", "10,1,2,3,4,1,1,0,1"])
    samples, tally = read(log, f"logs.time_marks={marks}")
    assert samples == [(first + b / 4, b, [b + 1], [b != 2], None) for b in range(4)]
    assert tally.rows == 1


def test_a_shot_stamped_at_its_end_moves_to_its_middle(save):
    assert read(save([PLAIN, "10,0,17"]), "logs.time_marks=end")[0][0].t == 9.875


def test_a_scan_of_several_gates_by_column_map(save):
    log = save(["t,a,b,c,d", "10,1,2,3,4"])
    samples, _ = read(log, *TWO_PLANES, "logs.columns.los=[a, b, c, d]", name="two_beam")
    assert [sample[:3] for sample in samples] == [(9.25, 0, [1, 2]), (9.75, 1, [3, 4])]


def test_wind_iris(save, blocks):
    header = "\ufeff" + IRIS.replace("index", " Index").replace("Status", " Status")
    rows = [iris_row(n, plane) for n in range(20) for plane in (50, 120, 80)]
    rows[30:30] = [iso(START + 2.4) + ",9999" * 9, "9999" + ",9999" * 9]
    samples, tally = read(save([header, *rows]), *TWO_PLANES)
    assert samples == iris_expected(range(20))
    assert (tally.rows, sorted(tally.skipped.values())) == (40, [2, 20])


@pytest.mark.parametrize("part", [lambda n, _: n % 4, lambda _, p: p, lambda n, p: n % 4 + p])
def test_wind_iris_split_by_beam_or_gate(save, blocks, part):
    files = {}
    for n in range(40):
        for plane in (50, 80, 120):
            files.setdefault(part(n, plane), [IRIS]).append(iris_row(n, plane))
    paths = [save(lines, f"{name}.csv") for name, lines in files.items()]
    assert read(paths[::-1], *TWO_PLANES)[0] == iris_expected(range(40))


def test_the_inclinometer_comes_with_the_samples(save):
    rows = ["0,0,80,9,1,-6,4.5,-9,1,1", "0,0,120,9,1,-6,4.5,-9,1,1", "0.25,1,80,9,1,-6,9999,0,1,1"]
    paths = [save([IRIS, *rows], "a.csv"), save(["t,beam,Distance,RWS", "9,2,80,9"], "b.csv")]
    parts = [chunk for p in paths for chunk in read_sample_chunks(config(*TWO_PLANES), [p])]
    samples = Samples.join(parts)
    assert samples.tilt == pytest.approx([math.pi / 40, math.nan, math.nan], nan_ok=True)
    assert samples[:2].roll == pytest.approx([-math.pi / 20, 0])
    assert parts[-1].tilt is None


def test_a_gate_that_the_export_lacks_is_invalid(save):
    (sample,), _ = read(save([IRIS, iris_row(1, 120)]), *TWO_PLANES)
    assert sample.valid == [False, True]
    assert math.isnan(sample.los[0])


def test_wind_iris_distance_is_along_the_axis(save):
    """62 m along a beam at 18° is 59 m along the axis."""
    assert read(save([IRIS, iris_row(1, 59)]))[1].summary() == []
    assert "lidar.planes_m" in read(save([IRIS, iris_row(1, 62)]))[1].summary()[0]
    with pytest.raises(InputError, match=r"'Distance' is '120'.*lidar.ranges_m is \[62\]"):
        read(save([IRIS, iris_row(1, 120)]))


@pytest.mark.parametrize(
    ("keys", "beams"),
    [
        ((), [0, 49, 1, 25, 0]),
        (("logs.phase_reversed=true",), [0, 1, 49, 25, 0]),
        (("logs.phase_zero_deg=180",), [25, 24, 26, 0, 25]),
    ],
)
def test_the_phase_gives_the_beam(save, keys, beams):
    """This lidar's azimuth starts at 360° and falls by 7.2° a beam."""
    phases = np.radians([1, 7, -8, 181, 359])
    rows = [
        f"{iso(START + n / 50)},207,{phase},17,{'Invalid' if n == 2 else 'Valid'}"
        for n, phase in enumerate(phases)
    ]
    samples, tally = read(save([CIRCULAR, *rows]), *keys, name="hurdles_circular")
    assert [sample.beam for sample in samples] == beams
    assert [sample.valid[0] for sample in samples] == [True, True, False, True, True]
    assert tally.summary() == []


def test_a_ring_of_eight_beams_takes_every_phase(save):
    beams = [{"cone_deg": 18, "azimuth_deg": 45 * n} for n in range(8)]
    rows = [f"{n},62,{np.radians(phase)},17,Valid" for n, phase in enumerate([22, 23, 200, 338])]
    samples, _ = read(save([CIRCULAR, *rows]), f"lidar.beams={beams}")
    assert [sample.beam for sample in samples] == [0, 1, 4, 0]


def test_phases_in_degrees(save):
    rows = ["0,62,135,17,Valid", "1,62,180,17,Valid"]
    samples, tally = read(save([CIRCULAR.replace("Phase", "Phase (°)"), *rows]))
    assert ([sample.beam for sample in samples], tally.skipped.total()) == ([1], 1)
    with pytest.raises(InputError, match=r"line 2.*logs.phase_unit"):
        read(save([CIRCULAR, *rows]))
    assert read(save([CIRCULAR, *rows]), "logs.phase_unit=deg")[0] == samples


def test_a_column_map_covers_other_logs(save):
    log = save(["Zeit;Strahl;v (km/h);Fehler", "5;1;-36;0", "6;4;-72;3"])
    columns = "logs.columns={time: zeit, beam: Strahl, los: v, valid: Fehler}"
    keys = ("logs.first_beam=1", "logs.los_positive=away", "logs.valid_values=0")
    assert read(log, columns, *keys)[0] == [(5, 0, [10], [True], None), (6, 3, [20], [False], None)]


def test_one_mapped_gate_keeps_its_own_flag(save):
    log = save(["time_s,beam,los_0,los_1,valid_0,valid_1", "0,0,10,11,1,0"])
    assert read(log, "logs.columns.los=los_1")[0] == [(0, 0, [11], [False], None)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([PLAIN, *(f"{n},{n % 4 + 1},17" for n in range(8))], "line 5.*logs.first_beam to 1"),
        ([PLAIN, *(f"{n},{n},17" for n in range(8))], "line 6.*lidar.beams has 4 beams"),
        (["time_s,beam,los_0,los_1", "0,0,1,2"], "2 columns of speeds.*has 1 gate"),
        (["time,los1,los2", "0,1,2"], "has 4 beams"),
        (["time,los1,los2,los3,los5", "0,1,2,3,4"], "do not count up"),
        (["time,los1,los2,los3,los4,valid0,valid1", "0,1,2,3,4,1,1"], "logs.columns.valid"),
    ],
)
def test_a_log_of_another_lidar_is_refused(save, lines, message):
    with pytest.raises(InputError, match=message):
        read(save(lines))


@pytest.mark.parametrize(
    "times",
    [
        lambda t: pa.array(t),
        lambda t: pa.array((t * 1e3).astype(np.int64)),
        lambda t: pa.array([iso(each) for each in t]).dictionary_encode(),
        lambda t: pa.array((t * 1e3).astype(np.int64) * 10**6, pa.timestamp("ns", "Asia/Tokyo")),
        lambda t: pa.array(((t + 3600) * 1e3).astype(np.int64), pa.timestamp("ms")),
    ],
    ids=["seconds", "milliseconds", "text", "zoned", "local"],
)
def test_parquet(tmp_path, blocks, times):
    n = np.arange(40)
    columns = {"time": times(START + n / 4), "beam": n % 4, "los_0": list(map(speed, n))}
    table = pa.table({**columns, "valid_0": n >= 0, "other": [[1]] * 40})
    pq.write_table(table, tmp_path / "log.parquet", row_group_size=16)
    samples, _ = read(tmp_path / "log.parquet", "logs.time_zone=Europe/Oslo")
    assert samples == expected(range(40), START)


def test_parquet_nulls(tmp_path):
    times = pa.array([0, None, 2], pa.timestamp("s"))
    table = pa.table({"time": times, "beam": [0, 1, 2], "los": [17.0, 17.0, None]})
    pq.write_table(table, tmp_path / "log.parquet")
    samples, tally = read(tmp_path / "log.parquet")
    assert [(sample.t, sample.valid) for sample in samples] == [(0, [True]), (2, [False])]
    assert "row 2" in tally.summary()[0]


def test_unix_times_keep_their_digits(save):
    assert read(save(plain(range(9), START + 1e-6)))[0] == expected(range(9), START + 1e-6)
