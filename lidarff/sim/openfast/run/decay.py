"""The tower's first fore-aft frequency on its foundation or platform, by a run of free decay."""

import numpy as np

from lidarff.io.cache import cached
from lidarff.io.children import scratch_folder
from lidarff.model.turbine.rotor import Array
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.deck.quickening import PLATFORM, quickened
from lidarff.sim.openfast.run.outputs import Channels
from lidarff.sim.openfast.run.preparing import Values, prepared
from lidarff.sim.openfast.run.simulate import NO_DAEMON, Simulation

PERIODS = 5  # of the clamped tower
RELEASED_AT = 0.002  # of the tower's height
RANGE = (0.5, 2.0)  # of the clamped tower's frequency; a platform's own modes lie below it
DRIFT_DEGREE = 4


def has_moving_base(deck: Deck) -> bool:
    elasto = deck.modules["ElastoDyn"]
    return elasto.flag("TwFADOF1") and elasto.flag("PtfmPDOF")


def tower_frequency_hz(deck: Deck, clamped_hz: float) -> float:
    """The tower's top is let go in still air and water, with the rotor locked."""
    released_m = round(RELEASED_AT * deck.modules["ElastoDyn"].number("TowerHt"), 3)
    still: dict[str, Values] = {
        "main": {"CompAero": 0},
        "ElastoDyn": {"GenDOF": False, "RotSpeed": 0, "TTDspFA": released_m},
        **({"SeaState": {"WaveMod": 0}} if "SeaState" in deck.modules else {}),
    }
    quick, wind = quickened(deck, None, ("TwFADOF1", *PLATFORM)), {"WindType": 1, "HWindSpeed": 1}
    copy = prepared(quick, round(PERIODS / clamped_hz), {}, wind, {}, (), still)
    simulation = Simulation.of(deck.spec, copy)

    def run() -> Channels:
        with scratch_folder() as folder:
            return simulation.run(folder, NO_DAEMON)

    channels = cached("openfast", simulation.key(), run)
    candidates_hz = clamped_hz * np.linspace(*RANGE, 601)
    return strongest_hz(channels["Time"], channels["TwrBsMyt"], candidates_hz)


def strongest_hz(t: Array, signal: Array, candidates_hz: Array) -> float:
    """The frequency whose sine fits best, beside a polynomial for the platform's slow motion."""
    drift = np.vander(np.linspace(-1.0, 1.0, len(t)), DRIFT_DEGREE + 1)

    def misfit(hz: float) -> float:
        basis = np.column_stack([drift, np.cos(2 * np.pi * hz * t), np.sin(2 * np.pi * hz * t)])
        return float(np.linalg.norm(signal - basis @ np.linalg.lstsq(basis, signal, None)[0]))

    return min(candidates_hz.tolist(), key=misfit)  # type: ignore[no-any-return]
