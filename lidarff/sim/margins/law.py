"""The predictive law's own tick and planner, linearised numerically about steady operation."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.laws.predictive import law, planner
from lidarff.pipeline.laws.predictive.settings import Settings
from lidarff.signals import TurbineSignals
from lidarff.sim.margins.nyquist import Response
from lidarff.sim.margins.plant import MEASURED

Solve = Callable[[law.State], planner.Plan]

SETTLING_PLANS = 2
STEP = 1e-6  # of the differences, as a share of each value's size
_NO_PREVIEW = np.full(1, math.nan)  # it lies outside the loop


class LinearLaw(NamedTuple):
    """From one plan to the next, x becomes A x + B u, and the goals for β_FF are C x + D u.

    u holds the `MEASURED` signals of each of those ticks in turn.
    """

    a: Array
    b: Array
    c: Array
    d: Array

    def response(self, rad_s: Array) -> Response:
        """By frequency and signal. β_FF moves to each goal in a line, and is there a tick later."""
        ticks = len(self.c)
        turn_ft = np.exp(1j * np.outer(rad_s, np.arange(ticks)) * TICK_S)
        resolvent = np.exp(1j * rad_s * ticks * TICK_S)[:, None, None] * np.eye(len(self.a))
        goals_fu = self.c @ np.linalg.solve(resolvent - self.a, self.b) + self.d
        by_tick = goals_fu.reshape(len(rad_s), ticks, ticks, len(MEASURED))
        mean_fs = np.einsum("fg,fgts,ft->fs", turn_ft.conj(), by_tick, turn_ft) / ticks
        line_f = np.exp(-1j * rad_s * TICK_S) * np.sinc(rad_s * TICK_S / math.tau) ** 2
        return np.asarray(mean_fs * line_f[:, None])

    @property
    def unstable_poles(self) -> int:
        return int(np.sum(np.abs(np.linalg.eigvals(self.a)) > 1 + STEP))


def linear_law(settings: Settings, steady: TurbineSignals, sway: float) -> LinearLaw:
    """`sway` is the tower's amplitude, as a share of its deflection at rated thrust."""
    settings, trust = _at_amplitude(settings, sway), float(sway > 0)
    state, ticks = law.start(settings, steady, 0.0), round(settings.by_stage.step_s / TICK_S)
    while state.observed.settling_s:
        state = law.with_plan(_ticked(settings, state, steady, 0.0), state.plan)
    for _ in range(SETTLING_PLANS):
        held = steady._replace(pitch_feedback=steady.pitch - state.pitch_ff)
        state, _ = _planned(settings, state, [held] * ticks, _near(settings, state, trust))
    solve, memory = _near(settings, state, trust), _memory(state)
    point = np.array([*_numbers(memory.values()), *[getattr(held, n) for n in MEASURED] * ticks])
    size, count = np.maximum(np.abs(point), 0.1), len(point) - ticks * len(MEASURED)

    def image(values: Array) -> Array:
        numbers = iter(values.tolist())
        before = state._replace(**{key: _filled(each, numbers) for key, each in memory.items()})
        signals = [
            held._replace(**{name: next(numbers) for name in MEASURED}) for _ in range(ticks)
        ]
        after, goals = _planned(settings, before, signals, solve)
        return np.array([*_numbers(_memory(after).values()), *goals])

    steps = np.diag(STEP * size)
    slopes = np.array([image(point + step) - image(point - step) for step in steps]).T / (2 * STEP)
    slopes[:count] /= size[:count, None]  # so each state counts in units of its size
    slopes[:, count:] /= size[count:]
    states, goals = np.split(slopes, [count])
    return LinearLaw(*np.hsplit(states, [count]), *np.hsplit(goals, [count]))


def _at_amplitude(settings: Settings, sway: float) -> Settings:
    """The weights of the squares that pull on a sine of this size as the costs of fatigue do.

    A sway comes with the weights of quick pitching, and with the whole gain of a trusted preview.
    """
    if not sway:
        return settings
    size = sway * np.sin(np.linspace(0, math.pi / 2, 50))
    pull = np.gradient([planner.fatigue(each) ** 2 / 2 for each in size], size)
    factor, cost = math.sqrt(pull @ size / (size @ size)), settings.cost
    deflection = factor * cost.deflection
    pitch_rate = cost.pitch_rate * planner.travel(planner.LARGEST_RATE)
    cost = cost._replace(deflection=deflection, sway=factor * cost.sway, pitch_rate=pitch_rate)
    return settings._replace(cost=cost, gain_without_preview=1.0)


def _ticked(
    settings: Settings, state: law.State, turbine: TurbineSignals, pitch_ff: float
) -> law.State:
    state = law.observe(settings, state, turbine)
    return law.tick(settings, state, _NO_PREVIEW, 0.0, turbine, pitch_ff)


def _planned(
    settings: Settings, state: law.State, signals: list[TurbineSignals], solve: Solve
) -> tuple[law.State, list[float]]:
    """The state with the next plan in it, and each tick's goal on the way."""
    goals = []
    for turbine in signals:
        state = _ticked(settings, state, turbine, state.pitch_ff)
        goals.append(state.pitch_ff)
    assert law.awaits_plan(settings, state)
    return law.with_plan(state, solve(state)), goals


def _near(settings: Settings, state: law.State, trust: float) -> Solve:
    """The plan close to `state`. Each knot acts as it does there, which saves its runs.

    The weights are those that go with this `trust` in a preview.
    """

    def posed(state: law.State) -> planner.Problem:
        cost = law.scheduled(settings, state.observed, trust)
        return law.posed(settings, state)._replace(cost=cost)

    model, problem = settings.by_stage, posed(state)
    terms_jkt = np.empty((len(planner.KNOTS), planner.STAGES, planner.TERMS))
    for knot in range(len(terms_jkt)):
        planner.try_knot(model, problem, knot, terms_jkt)
    effects_jkt = terms_jkt - terms_jkt[0]

    def solve(state: law.State) -> planner.Plan:
        planner.try_knot(model, close := posed(state), 0, terms_jkt)
        return planner.improved(model, close, terms_jkt[0] + effects_jkt)

    return solve


def _memory(state: law.State) -> dict[str, Any]:
    """All that a state with a fresh plan carries on. Its inputs are spent, and it has no lidar."""
    return {key: getattr(state, key) for key in ("observed", "plan", "withheld", "pitch_ff")}


def _numbers(values: Iterable[Any]) -> Iterator[float]:
    for each in values:
        yield from _numbers(each) if isinstance(each, tuple | np.ndarray) else [float(each)]


def _filled(like: Any, numbers: Iterator[float]) -> Any:
    """`like`, with the next of `numbers` in the place of its own."""
    if not isinstance(like, tuple | np.ndarray):
        return next(numbers)
    parts = [_filled(each, numbers) for each in like]
    return np.array(parts) if isinstance(like, np.ndarray) else getattr(like, "_make", tuple)(parts)
