"""Settings files, a wind file and a look at processes, for the tests of whole load cases."""

import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

LIDARFF = Path(sys.executable).with_name("lidarff")
LIMITS = {"min_pitch_deg": 0, "max_pitch_deg": 90, "max_rate_deg_s": 8}
NO_DESIGN = "--set estimator.type=first_order --set estimator.cutoff_wavenumber_rad_m=0.03"


def write_settings(path, **values):
    lines = (f"{key} = {value}\n" for key, value in values.items() if value is not None)
    path.write_text("".join(lines), encoding="utf-8")
    return path


def write_ramp(path):
    """16 m/s, which rises to 20 m/s between 30 and 34 s."""
    rows = [(0, 16), (30, 16), (34, 20), (90, 20)]
    path.write_text("".join(f"{t} {speed} 0 0 0 0 0 0\n" for t, speed in rows))
    return path


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return result
