"""The `wind` section of a scenario."""

import pytest

from lidarff.sim.scenario import load_scenario
from tests.sim.support import HIL

HEADLINE = HIL / "iea15_pulsed_18.yaml"


def wind_of(*overrides, path=HEADLINE):
    return load_scenario(path, overrides)[0].wind


def test_an_iec_class_alone_gives_the_standards_turbulence():
    wind = wind_of("wind.turbulence={iec_class: A}")
    assert (wind.turbulence.model, wind.turbulence.length_scale_m) == ("kaimal", 340.2)
    assert wind.sigma_m_s(15) == pytest.approx(2.696)


def test_the_length_scale_follows_a_low_hub_and_given_keys_win():
    given = (
        "wind={speeds_m_s: 15, reference_intensity: 0.1, turbulence: {iec_class: A, model: mann}}"
    )
    wind = wind_of(given, "turbine.hub_height_m=40", path=HIL / "v52_two_beam.yaml")
    assert (wind.turbulence.length_scale_m, wind.turbulence.gamma) == (22.4, 3.9)
    assert wind.sigma_m_s(15) == pytest.approx(1.685)
