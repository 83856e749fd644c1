"""What feedforward must buy on the IEA 15 MW at 18 m/s, over the scenarios' six seeds."""

import json

import pytest

from tests.sim.support import HIL
from tests.support import cli


@pytest.mark.study
@pytest.mark.parametrize(("lidar", "least_percent"), [("pulsed", 55), ("circular", 65)])
def test_rotor_speed_and_tower_fatigue_fall(lidar, least_percent, tmp_path):
    options = ["--set", "perfect_preview=false", "--workers", 1, "--json", "-o", tmp_path]
    done = cli("hil", HIL / f"iea15_{lidar}_18.yaml", *options)
    assert done.returncode == 0, done.stderr
    (result,) = json.loads(done.stdout)["by_wind"]
    change = result["change_percent"]["feedforward"]
    assert len(result["seeds"]) == 6 and not result["limits_exceeded"]
    assert change["rotor_speed_std_rpm"] <= -least_percent and change["tower_del"] < 0
