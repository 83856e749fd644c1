"""Tells a front from turbulence. Behind a front, the air no longer travels at the old mean wind."""

from lidarff.config import Config
from lidarff.pipeline.blocks import TICK_S, low_pass

KEPT_TICKS = 16  # while a front passes, the mean wind is that of this short time
_QUICK_GAIN = TICK_S / 3.0
# A front moves the quick mean by this share of the mean wind, and by this many of its deviations.
_LEAST_SHARE, _DEVIATIONS = 0.35, 3.0
_PRIOR_TICKS, _MEMORY_TICKS = 120, 2400
_PASSAGE_TICKS = 100


class FrontDetector:
    def __init__(self, config: Config) -> None:
        self.departure = 0.0  # of the quick mean from the mean wind, as a share of that
        self.variance, self.ticks = config.turbulence.intensity**2, _PRIOR_TICKS
        self.passing = 0  # ticks

    def on_tick(self, rews: float, mean_wind: float) -> bool:
        """Whether a front is passing."""
        self.departure = low_pass(self.departure, rews / mean_wind - 1.0, _QUICK_GAIN)
        squared = self.departure**2
        if squared > max(_LEAST_SHARE**2, _DEVIATIONS**2 * self.variance):
            self.passing = _PASSAGE_TICKS
        elif self.passing:
            self.passing -= 1
        else:
            self.ticks = min(self.ticks + 1, _MEMORY_TICKS)
            self.variance = low_pass(self.variance, squared, 1 / self.ticks)
        return self.passing > 0
