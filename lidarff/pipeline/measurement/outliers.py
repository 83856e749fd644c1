"""Screening by a prediction, for an estimator that can predict each channel."""

import math
from collections.abc import Sequence

from lidarff.config import Config
from lidarff.pipeline.measurement.rules import ends_offset

# An outlier misses its prediction by this many standard errors, and by this share of the spike
# limit. After a gap the prediction is poorer, and the limit doubles.
_DEVIATIONS = 5.0
_SPIKE_SHARE = 0.6
BELIEVED, MISSING, OUTLIER = 1, 0, -1


class OutlierScreen:
    """A speed far from its prediction is a hard target, unless most sectors' speeds are."""

    def __init__(self, config: Config, sectors: int) -> None:
        self._least_limit = _SPIKE_SHARE * config.supervision.spike_m_s
        self.verdicts = [[MISSING] * sectors for _ in config.lidar.gates_m]  # by gate and sector
        self.count = 0

    def judge(
        self, sector: int, errors: Sequence[float], error_std: float, offsets: Sequence[float]
    ) -> list[int]:
        """The gates to believe, given their prediction `errors` and every channel's offset."""
        limit, believed = max(_DEVIATIONS * error_std, self._least_limit), []
        for gate, error in enumerate(errors):
            verdicts = self.verdicts[gate]
            if abs(error) < (2 * limit if verdicts[sector] == MISSING else limit) or (
                verdicts[sector] == OUTLIER
                and ends_offset(error, _apart(offsets[gate :: len(errors)], sector))
            ):
                verdicts[sector] = BELIEVED
            elif math.isnan(error):
                verdicts[sector] = MISSING
                continue
            else:
                verdicts[sector] = OUTLIER
                if sum(verdicts) >= 0:
                    self.count += 1
                    continue
            believed.append(gate)
        return believed

    def believed_in(self, sector: int) -> int:
        return sum(verdicts[sector] == BELIEVED for verdicts in self.verdicts)


def _apart(offsets: Sequence[float], sector: int) -> float:
    """How far one sector's offset lies from the mean of the others'."""
    if len(offsets) == 1:
        return 0.0
    return offsets[sector] - (sum(offsets) - offsets[sector]) / (len(offsets) - 1)
