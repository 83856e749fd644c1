"""What must hold for a simulated PLC when a process of its chain is killed."""

import math

import numpy as np

from lidarff.links.simulated_plc import FeedforwardBlock
from lidarff.sim.series import STATES


def unlimited_block(cycle_s):
    """Without its own rate limit, which would hide a step."""
    return FeedforwardBlock(cycle_s, max_rate=math.inf)


def check_outage(t, pitch_ff, states, kill, recovery_s):
    """Returns β_FF at the kill (°), its fastest change (°/s), and the seconds until `active`."""
    pitch_deg, names = np.degrees(pitch_ff), np.array(STATES)[states]
    watched = (t >= kill.start_s) & (t < kill.end_s + recovery_s)
    fastest = np.abs(np.diff(pitch_deg, prepend=0.0)[watched]).max() / (t[1] - t[0])
    assert fastest <= 4.0 + 0.5  # the daemon's rate limit, and the blend
    standing = pitch_deg[t < kill.start_s][-1]
    assert abs(standing) > 4.5 * (t[1] - t[0]), "too small for its loss to show as a step"
    seen = "offline" if kill.process in ("daemon", "gateway") else "holding"
    assert seen in names[(t >= kill.end_s - 1) & (t < kill.end_s)]
    active = t[watched & (t > kill.end_s) & (names == "active")]
    assert active.size and active[-1] > kill.end_s + recovery_s - 2
    return standing, fastest, active[0] - kill.end_s
