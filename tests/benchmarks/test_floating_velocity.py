"""The wrapper's nacelle velocity on ROSCO's semi-submersible, against OpenFAST's true one."""

import numpy as np

from tests.bindings.test_wrapper_in_openfast import logged_run
from tests.openfast.conftest import installed  # noqa: F401
from tests.support import CONFIG


def test_nacelle_velocity_on_a_floating_turbine(installed, tmp_path):  # noqa: F811
    quick = "{controller: {LoggingLevel: 0}, AeroDyn: {UA_Mod: 0}, ElastoDyn: {BldNodes: 20}}"
    log, true = logged_run(
        tmp_path,
        16,
        f"config={CONFIG / 'iea15_pulsed.yaml'}",
        f"openfast={{example: iea15_floating, grid_points: 9, changes: {quick}}}",
        "duration_s=150",
    )
    counted = log["time_s"] > 50
    error, size = (
        np.sqrt(np.mean(each[counted] ** 2)) for each in (log["nacelle_velocity_m_s"] - true, true)
    )
    print(f"\n{error:.3f} m/s rms off a true {size:.3f} m/s")
    assert error < 0.1 * size
