"""The change that feedforward makes, at equal wind and turbulence, with its 95 % interval.

The logarithm of each figure is fitted by least squares to the switch, the wind and the logarithm of
the turbulence intensity. Pieces of one spell share their weather, so the interval comes from
leaving out one whole spell at a time.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from lidarff.field.periods.resampling import Array
from lidarff.field.proof.pieces import POWER, Piece
from lidarff.field.statistics.accumulator import WIND_BIN_M_S, Group
from lidarff.field.statistics.means import Record

CONFIDENCE = 0.95
MIN_SPELLS = 4  # of each kind
# Above rated wind, power is constant but for rare lulls, which a campaign may happen not to hold.
FINEST = 0.001  # so no interval is narrower than this share
WANTED_PERCENT, WANTED_POWER_PERCENT = 5.0, 0.5  # the half width of an interval that is enough


def compare(pieces: Sequence[Piece]) -> list[Record]:
    """For all pieces, by wind speed and by turbulence. Empty unless both on and off occur."""
    if len({piece.is_on for piece in pieces}) < 2:
        return []
    groups, middle = {"all": list(pieces)}, float(np.median([p.intensity for p in pieces]))
    for piece in sorted(pieces, key=lambda piece: piece.wind_m_s):
        low = int(piece.wind_m_s / WIND_BIN_M_S) * WIND_BIN_M_S
        groups.setdefault(str(Group("wind", low)), []).append(piece)
    groups[f"intensity up to {middle:.1%}"] = [p for p in pieces if p.intensity <= middle]
    groups[f"intensity above {middle:.1%}"] = [p for p in pieces if p.intensity > middle]
    records = []
    for group, members in groups.items():
        for name in pieces[0].figures:
            if known := [p for p in members if p.figures[name] > 0 and p.intensity > 0]:
                records.append({"group": group, "figure": name} | _change(known, name))
    return records


def _change(pieces: Sequence[Piece], name: str) -> Record:
    on, off = (
        sum(p.duration_s for p in pieces if p.is_on is side) / 3600 for side in (True, False)
    )
    spells = min(len({p.spell for p in pieces if p.is_on is side}) for side in (True, False))
    change = low = high = math.nan
    more_hours = (on + off) * (MIN_SPELLS / spells - 1) if spells else math.nan
    if spells >= MIN_SPELLS:
        effect, reach = _effect(pieces, np.log([piece.figures[name] for piece in pieces]))
        reach = max(reach, FINEST)
        change, low, high = (100 * math.expm1(min(effect + x, 20)) for x in (0, -reach, reach))
        wanted = WANTED_POWER_PERCENT if name == POWER else WANTED_PERCENT
        more_hours = (on + off) * max(
            (100 * math.exp(min(effect, 20)) * reach / wanted) ** 2 - 1, 0
        )
    return {"hours_on": on, "hours_off": off, "change_percent": change} | {
        "low_percent": low,
        "high_percent": high,
        "more_hours": more_hours,
    }


def _effect(pieces: Sequence[Piece], y_n: Array) -> tuple[float, float]:
    """The switch's coefficient, and the half width of its interval."""
    wind_n = np.array([piece.wind_m_s for piece in pieces])
    wind_n -= wind_n.mean()
    x_nc = np.array([(p.is_on, 1.0, math.log(p.intensity)) for p in pieces])
    x_nc = np.column_stack([x_nc, wind_n, wind_n**2])
    _, spell_n = np.unique([piece.spell for piece in pieces], return_inverse=True)
    count = int(spell_n.max()) + 1
    normal_scc, right_sc = np.zeros((count, 5, 5)), np.zeros((count, 5))
    np.add.at(normal_scc, spell_n, x_nc[:, :, None] * x_nc[:, None])
    np.add.at(right_sc, spell_n, x_nc * y_n[:, None])
    effect = np.linalg.pinv(normal_scc.sum(axis=0))[0] @ right_sc.sum(axis=0)
    inverse_sc = np.linalg.pinv(normal_scc.sum(axis=0) - normal_scc)[:, 0]
    others_s = (inverse_sc * (right_sc.sum(axis=0) - right_sc)).sum(axis=1)
    error = math.sqrt(count - 1) * others_s.std()
    return float(effect), float(stdtrit(count - 2, (1 + CONFIDENCE) / 2) * error)
