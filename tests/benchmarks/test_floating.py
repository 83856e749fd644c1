"""The floating IEA 15 MW, against the example of IEA Wind Task 52. Each run takes three minutes."""

import numpy as np

from lidarff.openfast import rig
from lidarff.openfast.outputs import read_binary
from lidarff.sim.scenario import load_scenario
from tests.openfast.conftest import installed  # noqa: F401
from tests.sim.support import HIL

LEAST_FALL_PERCENT = {"RotSpeed": 26, "PtfmPitch": 12, "TwrBsMyt": 12}


def test_deviations_fall_with_the_motion_estimated(installed, tmp_path):  # noqa: F811
    path = HIL / "openfast_iea15_floating.yaml"
    scenario, config = load_scenario(path, [f"openfast.keep={tmp_path}"])
    deviations = []
    for case in ("feedback", "feedforward"):
        rig.run_case(scenario, config, 18, scenario.seeds[0], case)
        (output,) = tmp_path.glob(f"{case}_*/**/*.outb")
        channels = read_binary(output)
        counted = channels["Time"] >= scenario.settle_s
        deviations.append(np.array([channels[name][counted].std() for name in LEAST_FALL_PERCENT]))
    fall_percent = 100 * (1 - deviations[1] / deviations[0])
    print(dict(zip(LEAST_FALL_PERCENT, fall_percent.round(1).tolist(), strict=True)))
    assert (fall_percent >= list(LEAST_FALL_PERCENT.values())).all()
