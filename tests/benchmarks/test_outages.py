"""Over 500 pauses, resumptions, deaths and restarts, of the daemon and of each client."""

import math

import pytest

from tests.bindings.conftest import build  # noqa: F401
from tests.bindings.outages import LINKS, Link

EVENTS = 84


@pytest.mark.parametrize(("kind", "way"), LINKS)
def test_random_pauses_and_deaths(build, tmp_path, kind, way):  # noqa: F811
    with Link(build, tmp_path, kind, way) as link:
        link.shake(f"long {kind} {way}", EVENTS)
    steps = [step for trace in link.client.traces for step in trace]
    peak = max(abs(pitch_ff) for pitch_ff, _ in steps)
    print(
        f"\n{kind} over {way}: {EVENTS} events, {len(steps)} steps, "
        f"{sum(not on_time for _, on_time in steps)} missed; β_FF up to {math.degrees(peak):.1f}°, "
        f"and at most {math.degrees(link.largest_move):.3f}° in a step"
    )
    assert peak > 3 * link.largest_move, "to drop β_FF would have shown"
    assert "second controller" not in link.daemon.log()
