"""Live lines give the samples that a log of them gives, whatever else comes down the line."""

import random
import tracemalloc

import pytest

from lidarff.errors import InputError
from lidarff.links.lines import HALF_LINE, NO_HEADER, TOO_LONG, LineReader
from lidarff.links.shots import REPEAT
from lidarff.links.streams import NewStream
from lidarff.logs import Tally
from tests.logs.made import IRIS, PLAIN, START, TWO_PLANES, config, expected, iso, plain
from tests.logs.test_formats import iris_expected, iris_row
from tests.logs.test_saved_files import SAVED


def read(stream, *overrides):
    tally = Tally()
    return list(LineReader(config(*overrides), "source", tally).samples(stream)), tally


def sent(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def in_pieces(data, seed):
    cuts = sorted(random.Random(seed).sample(range(2, len(data)), 20))
    return [data[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


@pytest.mark.parametrize("form", sorted(SAVED.keys() - {"gzip", "bzip2", "xz", "a few remarks"}))
def test_lines_read_as_a_log_does_however_they_are_cut_up(form):
    data = SAVED[form].encode() if isinstance(SAVED[form], str) else SAVED[form]
    assert read(in_pieces(data + b"\n", form))[0] == expected(range(40))


def test_a_shot_is_sent_with_its_last_gate_and_an_incomplete_one_with_the_next():
    lines = [IRIS, *(iris_row(n, plane) for n in range(3) for plane in (80, 120, 160))]
    del lines[5]
    taken = []
    stream = (taken.append(line) or sent([line]) for line in lines)
    samples = LineReader(config(*TWO_PLANES), "source", Tally()).samples(stream)
    assert (next(samples), len(taken)) == (iris_expected([0])[0], 3)
    assert (next(samples).valid, len(taken)) == ([True, False], 7)
    assert list(samples) == iris_expected([2])


@pytest.mark.parametrize("seed", range(5))
def test_garbage_between_the_lines_is_counted_and_changes_no_sample(seed):
    chance = random.Random(seed)
    junk = [b"2.5,2", b"1,2,3,4,5", b"NaN,NaN,NaN", b'"', b"7,77,17", b"01/02/2024 10:00,0,1"]
    stream = []
    for line in plain(range(60)):
        stream += [chance.randbytes(60) + b"\n", chance.choice(junk) + b"\n", sent([line])]
    samples, tally = read(in_pieces(b"".join(stream), seed))
    assert samples == expected(range(60))
    assert tally.skipped.total() >= 100


def test_garbage_cannot_teach_for_good_that_dates_are_numbers():
    rows = [f"{iso(START + n / 4)},{n % 4},17" for n in range(40)]
    samples, _ = read(sent([line]) for line in [PLAIN, "12,0,17", *rows])
    assert [sample.t for sample in samples[-15:]] == [START + n / 4 for n in range(25, 40)]


def test_neither_half_of_a_line_that_a_break_cut_is_read():
    lines = plain(range(8), 100)
    stream = [sent(lines[:3]), b"100.5,2,1", NewStream(), b"0.75,3,17\n", sent(lines[5:7])]
    samples, tally = read([*stream, NewStream(), sent(lines[7:])])
    assert samples == expected([0, 1, 4, 5, 6, 7], 100)
    assert tally.skipped == {HALF_LINE: 2}


def test_an_endless_line_takes_no_memory():
    stream = [sent(plain([0])), *[b"7" * 60_000] * 300, b"\n", sent(plain([1])[1:])]
    config()
    tracemalloc.start()
    samples, tally = read(stream)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (samples, tally.skipped) == (expected([0, 1]), {TOO_LONG: 1})
    assert peak < 4e6


def test_a_source_that_repeats_itself_is_silent():
    rows = plain(range(8))
    samples, tally = read([sent(rows), sent(rows[-1:] * 50), sent(rows[1:]), b"1.75,3,30\n"])
    assert (samples, tally.skipped) == (expected(range(8)), {REPEAT: 59})


def test_a_source_without_a_header_needs_the_key():
    stream = [sent(plain(range(8))[1:])]
    assert read(stream)[1].skipped == {NO_HEADER: 8}
    assert read(stream, f"feed.header={PLAIN}")[0] == expected(range(1, 8))
    with pytest.raises(InputError, match=r"feed.header: 2 columns of speeds"):
        read([], f"feed.header={PLAIN},los_1")


def test_a_new_header_changes_the_columns():
    samples, _ = read([sent([*plain([0]), "los,beam,t", "18,1,0.25"])])
    assert samples == [*expected([0]), (0.25, 1, [18], [True], None)]


def test_lines_of_another_lidar_end_the_feed_with_advice():
    with pytest.raises(InputError, match=r"logs.first_beam to 1"):
        read(sent([line]) for line in [PLAIN, *(f"{n},{n % 4 + 1},17" for n in range(60))])
