"""The order of the searches in `assess`, with a tuner that simulates nothing."""

from types import SimpleNamespace

import pytest

from lidarff.sim.plant.turbines import turbine_model
from lidarff.studies.assessment.contenders import Contenders
from lidarff.studies.tuning.retune import STOCK
from lidarff.studies.tuning.search import Trial


@pytest.mark.parametrize(("most_deg", "found_deg", "searches"), [(15, 12, 1), (5, 0, 2)])
def test_the_law_gives_up_the_retunes_shaving_only_if_no_trial_keeps_the_limits(
    most_deg, found_deg, searches
):
    starts = []

    def judged(case, settings):
        slope = settings["shaving_slope_deg"]
        return Trial(settings, -slope, {}, {"a gust": slope - most_deg})

    def search(label, case, ranges, start, *_):
        starts.append(start)
        return [judged(case, start)]

    course = SimpleNamespace(model=turbine_model("nrel5_rosco"))
    contenders = Contenders(SimpleNamespace(course=course, judged=judged, search=search), 1)
    retune = STOCK | {"shaving_slope_deg": 12, "proportional_factor": 0.5}
    best = contenders._with_feedback("feedforward", ({},), retune)
    assert best.settings == retune | {"shaving_slope_deg": found_deg}
    assert len(starts) == searches
