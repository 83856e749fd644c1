"""Shadow mode, the toggle schedule, curtailment, air density and tilt."""

import math

import numpy as np
import pytest

from lidarff import load_config
from lidarff.config.geometry import Geometry
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.steady import Ratings, operating_point, rated_wind
from tests.pipeline.support import configured, drive, every, measured, steady, wave
from tests.support import CONFIG


def test_in_shadow_mode_everything_runs_and_nothing_is_sent():
    config, times = configured(), every(0.25, 60)
    samples = measured(config, wave(), 60)
    shadow, active = (
        drive(configured("feedforward.mode=shadow"), samples, times),
        drive(config, samples, times),
    )
    assert not shadow.pitch_ff.any() and not shadow.pitch_ff_rate.any() and active.pitch_ff.any()
    assert list(shadow.preview) == list(active.preview) and shadow.state[-1] == "active"


def test_the_schedule_toggles_on_the_controllers_clock_without_a_bump():
    config = configured("feedforward={mode: toggle, toggle_s: 100}")
    out = drive(config, measured(config, wave(size=2), 260), every(0.05, 260))
    off = (out.t >= 100) & (out.t < 200)
    assert set(out.limited_by[off]) == {"toggle"} and out.authority[[1990, -1]] == pytest.approx(1)
    assert np.degrees(np.abs(out.pitch_ff[(out.t > 140) & off])).max() < 0.001
    assert np.degrees(np.abs(np.diff(out.pitch_ff))).max() < 0.5 * 0.05  # the wave itself: 0.31°/s


@pytest.mark.parametrize(("share", "density"), [(0.5, 1.225), (1.0, 1.0), (0.7, 1.3)])
def test_the_static_pitch_allows_for_curtailment_and_air_density(share, density):
    config = load_config(CONFIG / "nrel5_pulsed.yaml", ["estimator.induction=none"])
    signals = {"power_share": share, "air_density": density}
    out = drive(config, measured(config, steady(15), 20, mean=15), [0, 19], lambda t: signals)
    rotor, ratings = (
        Turbine.of(config).rotor,
        Ratings(share * 5e6 / 0.944, 12.1 * math.pi / 30, density),
    )
    expected = operating_point(rotor, ratings, 15, rated_wind(rotor, ratings)).pitch_rad
    assert np.degrees(out.pitch_static[-1]) == pytest.approx(np.degrees(expected), abs=0.5)


def test_a_change_of_curtailment_is_no_gust_to_feed_forward():
    config = load_config(CONFIG / "nrel5_pulsed.yaml", ["estimator.induction=none"])
    samples, times = measured(config, steady(18), 60, mean=18), every(0.25, 60)
    out = drive(config, samples, times, lambda t: {"power_share": 0.6 if t > 20 else 1.0})
    assert np.degrees(out.pitch_static[-1] - out.pitch_static[70]) > 1.5
    assert np.degrees(np.abs(out.pitch_ff)).max() < 0.01


def test_at_the_curves_own_density_nothing_changes():
    config, times = configured("turbine.air_density_kg_m3=1.0"), every(0.25, 40)
    samples = measured(config, wave(), 40)
    thin = drive(config, samples, times, lambda t: {"air_density": 1.0})
    assert list(thin.pitch_ff) == list(drive(config, samples, times).pitch_ff)


def test_the_nacelles_tilt_is_allowed_for():
    """The lidar looks 6° up, and only its upper beams work."""
    config, tilted = configured(), Geometry.of(configured("lidar.tilt_deg=6").lidar)
    samples = [[n / 4, n % 4, [18 * tilted.cosine_b[n % 4]], [n % 4 in (0, 3)]] for n in range(80)]
    out = drive(config, samples, every(0.25, 20) - 0.1, lambda t: {"nacelle_tilt": math.radians(6)})
    assert out.rews[-1] == pytest.approx(18, abs=0.01)
    assert drive(config, samples, [19.9]).rews[0] < 17.6
