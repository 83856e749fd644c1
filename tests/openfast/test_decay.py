"""The tower's frequency on a base that moves."""

import numpy as np
import pytest

from lidarff import load_config
from lidarff.cli.main import main
from lidarff.io.programs import example_deck, find_library
from lidarff.sim.openfast.run.decay import strongest_hz


@pytest.mark.parametrize("hz", [0.13, 0.2, 0.44])
def test_a_decaying_sway_is_found_beside_a_larger_and_slower_motion(hz):
    t = np.arange(0, 22, 0.05)
    signal = np.exp(-0.02 * t) * np.cos(2 * np.pi * hz * t) + 3 * np.cos(t / 4.5) + 10
    assert strongest_hz(t, signal, np.linspace(0.115, 0.46, 601)) == pytest.approx(hz, rel=0.03)


@pytest.mark.study
@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize(("name", "hz"), [("iea15", 0.17), ("iea15_floating", 0.496)])
def test_init_finds_the_published_frequency(name, hz, tmp_path, monkeypatch):
    """Gaertner et al. 2020 on the monopile, and Allen et al. 2020 on the semi-submersible."""
    monkeypatch.setattr("lidarff.cli.commands.init.print_check", lambda *_: None)
    controller = f"--controller={find_library('libdiscon.so')}"
    assert main(["init", str(example_deck(name)), controller, "-o", str(tmp_path)]) == 0
    turbine = load_config(tmp_path / "config.yaml").turbine
    assert turbine.speed_loop.tower_frequency_hz == pytest.approx(hz, rel=0.03)
    assert (turbine.platform is not None) == (name == "iea15_floating")
