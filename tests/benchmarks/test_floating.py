"""The floating IEA 15 MW, against the example of IEA Wind Task 52. Each run takes three minutes."""

import lidarff
from tests.openfast.conftest import installed  # noqa: F401
from tests.sim.support import HIL

LEAST_FALL_PERCENT = {"RotSpeed": 26, "PtfmPitch": 12, "TwrBsMyt": 12}


def test_deviations_fall_with_the_motion_estimated(installed):  # noqa: F811
    path = HIL / "openfast_iea15_floating.yaml"
    summary = lidarff.simulate(path).summary
    change = {n: summary["change_percent"]["feedforward"][f"{n}.std"] for n in LEAST_FALL_PERCENT}
    for name, percent in change.items():
        alone, fed = (summary[case][f"{name}.std"] for case in ("feedback", "feedforward"))
        print(f"\n{name}: {alone:.4g} to {fed:.4g}, {percent:+.1f} %")
    assert all(-change[name] >= least for name, least in LEAST_FALL_PERCENT.items())
