"""The predictive law's parts, against closed forms, scipy's solvers and the built-in plant."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import least_squares, lsq_linear

from lidarff import load_config
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.laws.predictive import PredictiveLaw, law, model, observer, planner, settings
from lidarff.pipeline.laws.predictive.forecast import forecast, heed
from lidarff.signals import Preview, TurbineSignals
from lidarff.sim.compiled_law import solve, solve_at_once
from lidarff.sim.plant.assembly import assemble, run_alone
from lidarff.sim.plant.stepping import RECORDED
from lidarff.sim.plant.turbines import turbine_model
from tests.support import CONFIG

AHEAD_S = settings.PREVIEW_AHEAD_S
PLANT_STEP_S = 0.05
STEPS_A_TICK = round(TICK_S / PLANT_STEP_S)


def settings_for(*keys):
    config = load_config(CONFIG / "nrel5_rosco_pulsed.yaml", list(keys))
    return settings.settings_of(config, Turbine.of(config), AHEAD_S)


@pytest.fixture(scope="module")
def nrel5():
    return settings_for()


def plant_rows(wind_t, pitch_ff=0.0):
    """The plant with no lag of its wake, which the law's model leaves out."""
    turbine = turbine_model("nrel5_rosco").model_copy(update={"dynamic_inflow": False})
    plant, state = assemble(turbine, PLANT_STEP_S, float(wind_t[0]))
    rows = run_alone(plant, state, np.asarray(wind_t, complex)[:, None].copy(), pitch_ff)
    return [dict(zip(RECORDED, row, strict=True)) for row in rows.tolist()]


def signals_of(row):
    return TurbineSignals(
        True,
        row["pitch_feedback"],
        row["tower_m_s"],
        row["rotor_speed"],
        row["pitch"],
        row["torque"],
    )


def steady(wind):
    return signals_of(plant_rows(np.full(2, wind))[0])


def preview_of(wind_at):
    return Preview(AHEAD_S, tuple(map(wind_at, AHEAD_S)), wind_at(0.0), 8.0)


def ticked(predictive, preview, trust, turbine, pitch_ff):
    predictive.on_report(turbine, pitch_ff)
    return predictive.on_tick(preview, trust, turbine, pitch_ff)


def goals(given, turbine, preview, seconds, trust=1.0, solver=solve_at_once):
    """The law on signals that stand still, as if β_FF were not applied."""
    predictive = PredictiveLaw(given, solver)
    return [ticked(predictive, preview, trust, turbine, 0.0) for _ in range(int(seconds / TICK_S))]


def first_problem(given, turbine):
    return law.posed(given, law.start(given, turbine, 0.0))


def gust_problem(given, rise):
    wind_k = 16.0 + rise * np.clip((given.time_k - 2) / 3, 0, 1)
    return first_problem(given, steady(16.0))._replace(wind_k=wind_k)


@pytest.mark.parametrize("damping", [0.0, 0.01, 0.7, 1.0, 3.6])
def test_an_oscillators_step_is_the_matrix_exponential(damping):
    exact = expm(0.5 * np.array([[0.0, 1.0], [-4.0, -4.0 * damping]]))
    assert settings.transition(2.0, damping, 0.5) == pytest.approx(exact.ravel(), abs=1e-12)


def test_the_bounded_minimum_is_that_of_bounded_least_squares():
    random, bound = np.random.default_rng(1), 0
    for _ in range(200):
        slopes, terms = random.normal(size=(40, 10)), random.normal(size=40)
        lowest = -random.exponential(0.1, 10) * random.integers(0, 2, 10)
        found = planner.bounded_minimum(slopes.T @ slopes, slopes.T @ terms, lowest)
        expected = lsq_linear(slopes, -terms, (lowest, np.inf), method="bvls").x
        assert found == pytest.approx(expected, abs=1e-9)
        bound += np.sum(found == lowest)
    assert 300 < bound < 1700


@pytest.mark.parametrize("wind", [7.0, 10.0, 14.0, 22.0])
def test_the_observer_starts_in_the_plants_wind(nrel5, wind):
    assert observer.first(nrel5, steady(wind)).wind == pytest.approx(wind, abs=0.05)


@pytest.mark.parametrize("has_velocity", [True, False])
def test_the_observer_follows_a_front_and_the_tower_with_no_lidar(nrel5, has_velocity):
    t = np.arange(600) * PLANT_STEP_S
    rows = plant_rows(16.0 + 3.0 * np.clip((t - 8.0) / 4.0, 0.0, 1.0))
    predictive = PredictiveLaw(nrel5, solve_at_once)
    for row in rows[::STEPS_A_TICK]:
        turbine = signals_of(row)
        turbine = turbine if has_velocity else turbine._replace(nacelle_velocity=math.nan)
        ticked(predictive, None, 0.0, turbine, 0.0)
    assert predictive.state.observed.wind == pytest.approx(19.0, abs=0.3)
    assert predictive.state.observed.motion.tower[0] == pytest.approx(row["tower_m"], rel=0.1)


def test_the_model_with_its_feedback_predicts_the_plant_in_a_gust(nrel5):
    t = np.arange(201) * PLANT_STEP_S
    wind_t = 18.0 + 2.0 * np.sin(math.pi * t / 10.0) ** 2
    rows = plant_rows(wind_t)
    problem = first_problem(nrel5, signals_of(rows[0]))
    now, point, found = problem.start, problem.point, []
    for middle in range(3, len(t), STEPS_A_TICK):
        torque = point.max_torque * model.limit_factor(nrel5.by_tick, now.speed)
        demand = rows[middle]["pitch_feedback"]
        now = model.step(nrel5.by_tick, point, now, wind_t[middle - 1], demand, torque, 0.0)
        found.append((now.speed, now.pitch[0], now.tower[0], now.feedback))
    names = "rotor_speed", "pitch", "tower_m", "pitch_feedback"
    true = np.array([[row[name] for name in names] for row in rows[STEPS_A_TICK::STEPS_A_TICK]])
    assert np.all(np.abs(found - true).max(axis=0) < 0.2 * np.ptp(true, axis=0))


def test_repeated_plans_reach_the_least_cost_that_scipy_finds(nrel5):
    problem = gust_problem(nrel5, 3.0)

    def terms(free):
        terms_kt = np.empty((planner.STAGES, planner.TERMS))
        planner.predict(nrel5.by_stage, problem, np.append(problem.guess[0], free), terms_kt)
        return terms_kt.ravel()

    held = problem.guess[1:]
    for _ in range(8):
        problem = problem._replace(guess=solve(nrel5.by_stage, problem).demand)
    least = least_squares(terms, problem.guess[1:], x_scale=0.01).cost
    ours, unplanned = (np.sum(terms(each) ** 2) / 2 for each in (problem.guess[1:], held))
    assert ours - least < 0.002 * (unplanned - least)


def test_a_plan_is_the_same_at_once_in_slices_and_compiled(nrel5):
    problem = gust_problem(nrel5, 3.0)
    *pauses, sliced = planner.solve_in_slices(nrel5.by_stage, problem)
    (compiled,) = solve_at_once(nrel5.by_stage, problem)
    assert pauses == [None] * len(planner.KNOTS)
    assert np.array_equal(sliced.demand, solve(nrel5.by_stage, problem).demand)
    assert compiled.demand == pytest.approx(sliced.demand, abs=1e-12)
    assert np.ptp(sliced.demand) > math.radians(2)


def test_no_plan_goes_below_its_bound_in_a_lull(nrel5):
    problem = gust_problem(nrel5, -9.0)._replace(lowest=np.full(len(planner.KNOTS), 0.1))
    for _ in range(6):
        problem = problem._replace(guess=solve(nrel5.by_stage, problem).demand)
    assert problem.guess.min() == pytest.approx(0.1, abs=1e-12)


@pytest.mark.parametrize(
    ("key", "name"), [("max_speed_percent=100", "speed"), ("max_thrust_percent=50", "thrust")]
)
def test_a_tighter_limit_lowers_what_it_limits(key, name):
    def reached(given):
        problem = gust_problem(given, 4.0 if name == "speed" else 0.0)
        for _ in range(6):
            problem = problem._replace(guess=solve(given.by_stage, problem).demand)
        terms_kt = np.empty((12, planner.TERMS))
        return getattr(planner.predict(given.by_stage, problem, problem.guess, terms_kt), name)

    assert reached(settings_for(f"feedforward.{key}")) < 0.998 * reached(settings_for())


@pytest.mark.parametrize("wind", [14.0, 22.0])
def test_it_stands_still_in_steady_wind(nrel5, wind):
    found = goals(nrel5, steady(wind), preview_of(lambda _: wind), 20.0)
    assert np.abs(np.degrees(found)).max() < 0.05


@pytest.mark.parametrize(("percent", "lowest_rad"), [(100, 0.0524), (110, 0.0)])
def test_the_peak_shaving_bounds_the_plan_unless_more_thrust_is_allowed(percent, lowest_rad):
    """ROSCO's table has 0.0524 rad at 11.4 m/s."""
    given = settings_for(f"feedforward.max_thrust_percent={percent}")
    lowest = first_problem(given, steady(11.4)).lowest
    assert lowest == pytest.approx(lowest_rad, abs=0.003)


def test_it_plans_for_a_gust_as_far_as_it_trusts_the_preview(nrel5):
    gust, rises = preview_of(lambda ahead: 16.0 + min(max(ahead - 1.0, 0.0), 3.0)), []
    for trust in (0.0, 0.5, 1.0):
        predictive, turbine = PredictiveLaw(nrel5, solve_at_once), steady(16.0)
        for _ in range(20):
            ticked(predictive, gust, trust, turbine, 0.0)
        last_wind = law.posed(nrel5, predictive.state).wind_k[-1]
        assert last_wind == pytest.approx(16.0 + 3.0 * trust, abs=0.05)
        rises.append(math.degrees(predictive.state.plan.demand[-2] - turbine.pitch))
    assert rises == pytest.approx([0.0, 2.2, 4.1], abs=1.0)  # as the steady curve rises


def test_what_a_lidar_saw_before_it_fell_silent_still_arrives(nrel5):
    gust = preview_of(lambda ahead: 16.0 + 3.0 * (ahead > 4.5))
    predictive, turbine, expected = PredictiveLaw(nrel5, solve_at_once), steady(16.0), []
    for tick in range(80):
        ticked(predictive, gust if tick < 20 else None, 1.0, turbine, 0.0)
        expected.append(np.interp(5.5, nrel5.time_k, law.posed(nrel5, predictive.state).wind_k))
    assert expected[19] > 18.0 and expected[27] > 18.0
    assert expected[-1] == pytest.approx(16.0, abs=0.5) and predictive.state.lidar.trust == 0


def followed(given, previews, trusts):
    """What the law has taken from the lidar after each of these ticks, in a wind of 16 m/s."""
    predictive, turbine = PredictiveLaw(given, solve_at_once), steady(16.0)
    for wind, trust in zip([16.0] * 20 + previews, [1.0] * 20 + trusts, strict=True):
        ticked(predictive, preview_of(lambda _, wind=wind: wind), trust, turbine, 0.0)
        yield predictive.state.lidar


@pytest.mark.parametrize("step", [-6.0, 6.0])
def test_a_jump_of_the_preview_counts_at_once_only_for_wind_that_is_far_away(nrel5, step):
    """Blocked beams in a strong crosswind once made it jump by 6 m/s, up and down."""
    winds = [each.wind_h - 16.0 for each in followed(nrel5, [16 + step] * 60, [1.0] * 60)]
    assert abs(winds[20][0]) < 0.3 and winds[20][-1] == pytest.approx(step)
    assert winds[-1] == pytest.approx(step)


@pytest.mark.parametrize(("wind", "trust"), [(19.0, 0.5), (13.0, 0.0)])
def test_only_a_warning_of_more_wind_outlasts_the_trust_in_it(nrel5, wind, trust):
    """An early gust was refuted just before it came, and the pitch fell as it arrived."""
    *_, after_6_s = followed(nrel5, [wind] * 44, [1.0] * 20 + [0.0] * 24)
    assert after_6_s.trust == pytest.approx(trust)


@pytest.mark.parametrize(("wind", "heeded"), [(16.3, 1.0), (22.0, 0.0)])
def test_a_promised_gust_that_does_not_come_is_given_up_within_seconds(nrel5, wind, heeded):
    lidars = list(followed(nrel5, [wind] * 48, [1.0] * 48))
    assert heed(lidars[26]) == 1.0
    assert (lidars[-1].trust, heed(lidars[-1])) == (1.0, heeded)


@pytest.mark.parametrize(
    ("promised", "lull", "expected"), [(15.5, 14.4, 14.4), (14.0, 14.4, 16.0), (15.5, 11.0, 16.0)]
)
def test_a_lull_ahead_counts_if_it_is_no_front_and_the_rotor_feels_what_is_promised(
    nrel5, promised, lull, expected
):
    state = law.start(nrel5, steady(16.0), 0.0)
    observed = state.observed._replace(wind=16.0, mean_wind=16.0)
    wind_h = np.interp(AHEAD_S, (0, 7), (promised, lull))
    lidar = state.lidar._replace(wind_h=wind_h, trust=1.0, wind=promised)
    assert forecast(nrel5, lidar, observed)[-1] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("factor", [0.95, 1.0, 1.05])
def test_an_error_that_the_feedback_does_not_integrate_is_taken_for_a_bias(nrel5, factor):
    """Fighting it took β_FF to its limit, and the feedback to its stop."""
    turbine, predictive = steady(16.0), PredictiveLaw(nrel5, solve_at_once)
    turbine = turbine._replace(rotor_speed=factor * turbine.rotor_speed)
    for _ in range(400):
        goal = ticked(predictive, None, 0.0, turbine, 0.0)
    assert predictive.state.observed.speed_bias == pytest.approx(factor - 1, abs=0.002)
    assert abs(math.degrees(goal)) < 0.1


@pytest.mark.parametrize("factor", [0.975, 1.025])
def test_learning_a_bias_closes_no_loop_through_a_large_proportional_gain(nrel5, factor):
    """With K_p/K_i at 30 s, as on the NREL 2.8 MW, the bias rang and doubled the pitch travel."""
    settings = nrel5._replace(proportional=30 * nrel5.integral)
    turbine, predictive, biases = steady(16.0), PredictiveLaw(settings, solve_at_once), []
    for _ in range(600):
        ticked(predictive, None, 0.0, turbine._replace(rotor_speed=factor * turbine.rotor_speed), 0)
        biases.append(predictive.state.observed.speed_bias)
    assert biases[-100:] == pytest.approx([factor - 1] * 100, abs=1e-4)


def test_a_demand_that_rests_below_full_torque_teaches_no_bias(nrel5):
    """With no `min_pitch`, only the torque shows that it rests on a peak shaving that lags."""
    turbine, predictive = steady(16.0), PredictiveLaw(nrel5, solve_at_once)
    slow = {"rotor_speed": 0.97 * turbine.rotor_speed, "shaft_torque": 0.85 * turbine.shaft_torque}
    resting = turbine._replace(pitch=math.radians(1.0), pitch_feedback=math.radians(1.0), **slow)
    for _ in range(200):
        ticked(predictive, None, 0.0, resting, 0.0)
    assert predictive.state.observed.speed_bias == 0.0


@pytest.mark.parametrize(("told", "left"), [(0.5, 0.34), (1.0, 0.1), (2.0, 0.34)])
def test_over_half_of_an_error_in_the_feedbacks_gains_is_learned(nrel5, told, left):
    """Told twice their size, the law once doubled them, and the tower rang."""
    gains = {"proportional": told * nrel5.proportional, "integral": told * nrel5.integral}
    predictive, pitch_ff = PredictiveLaw(nrel5._replace(**gains), solve_at_once), 0.0
    wind_t = 18.0 + 1.5 * np.sin(np.arange(1600) * PLANT_STEP_S / 2)
    for row in plant_rows(wind_t)[::STEPS_A_TICK]:
        ticked(predictive, None, 0.0, signals_of(row), pitch_ff)
    true = np.interp(row["pitch_feedback"], nrel5.gain_pitch, nrel5.proportional)
    assert abs(math.log(predictive.state.point.proportional / true)) < left


def test_a_demand_that_rests_on_an_unknown_minimum_teaches_no_gains(nrel5):
    """ROSCO's peak shaving lags. Taken for low gains, it made the NREL 5 MW ring in OpenFAST."""
    turbine, predictive = steady(16.0), PredictiveLaw(nrel5, solve_at_once)
    for tick in range(200):
        slow = turbine.rotor_speed * (0.97 + 0.02 * math.sin(tick / 8))
        ticked(predictive, None, 0.0, turbine._replace(rotor_speed=slow), 0.0)
    assert predictive.state.observed.gains == 0.0


def test_with_no_preview_only_the_configured_share_of_the_plan_is_sent():
    def sent(gain):
        same_plan = f"feedforward.weights.pitch_rate={(gain or 1) ** -0.5}"
        settings = settings_for(f"feedforward.gain_without_preview={gain}", same_plan)
        predictive = PredictiveLaw(settings, solve_at_once)
        wind_t, found = 16.0 + 2.0 * np.sin(np.arange(400) * PLANT_STEP_S / 2), [0.0]
        for row in plant_rows(wind_t)[::STEPS_A_TICK]:
            found.append(ticked(predictive, None, 0.0, signals_of(row), found[-1]))
        return np.array(found)

    assert np.degrees(np.ptp(whole := sent(1))) > 1
    assert sent(0.5) == pytest.approx(whole / 2, abs=1e-9) and not sent(0).any()


def test_the_limit_of_torque_shows_that_the_tables_power_is_too_low(nrel5):
    """Uncorrected, 15 % too little power would read as 0.8 m/s more wind."""
    model_, rotor = nrel5.by_tick, nrel5.by_tick.rotor
    weak = model_._replace(rotor=rotor._replace(power_lp=0.85 * np.array(rotor.power_lp)))
    by_stage = nrel5.by_stage._replace(rotor=weak.rotor)
    given = nrel5._replace(by_tick=weak, by_stage=by_stage, rated_torque=0.85 * nrel5.rated_torque)
    predictive = PredictiveLaw(given, solve_at_once)
    for _ in range(80):
        ticked(predictive, None, 0.0, steady(13.0), 0.0)
    assert predictive.state.observed.wind == pytest.approx(13.0, abs=0.2)


def test_a_table_above_the_controllers_minimum_pitch_takes_no_pitch_away(nrel5):
    """A controller that underrates the wind has a lower minimum than its table."""
    turbine = steady(12.0)
    turbine = turbine._replace(pitch_feedback=0.02, rotor_speed=1.03 * turbine.rotor_speed)
    observed, point = observer.corrected(nrel5, observer.first(nrel5, turbine), turbine, 0.0)
    inputs = 12.0, turbine.pitch, turbine.shaft_torque, point.min_pitch
    later = model.step(nrel5.by_tick, point, observed.motion, *inputs)
    rise = TICK_S * point.integral * 0.03 * nrel5.by_tick.rated_speed
    assert later.feedback - 0.02 == pytest.approx(rise, rel=0.25)


def test_a_sudden_drop_of_the_torque_is_not_taken_to_last(nrel5):
    """A controller drops it as its pitch meets the stop. The plan then pitched by 4° at once."""
    turbine = steady(12.0)
    dropped = turbine._replace(shaft_torque=0.7 * turbine.shaft_torque)
    state, shares = law.start(nrel5, turbine, 0.0), []
    for _ in range(8):
        state = law.observe(nrel5, state, dropped._replace(pitch_feedback=0.0))
        shares.append(state.point.torque_share)
    assert shares[0] > 0.9 and shares[-1] == pytest.approx(0.7, abs=0.03)


def test_a_wrong_first_report_is_forgotten_before_the_law_acts(nrel5):
    """No torque reads as a wind that is 3 m/s too low, whose steady pitch is 5° lower."""
    predictive, turbine = PredictiveLaw(nrel5, solve_at_once), steady(16.0)
    ticked(predictive, None, 0.0, turbine._replace(shaft_torque=0.0), 0.0)
    found = [ticked(predictive, None, 0.0, turbine, 0.0) for _ in range(60)]
    assert np.abs(np.degrees(found)).max() < 1.0


@pytest.mark.parametrize("jump_deg", [-1.8, 1.8])
def test_a_jump_of_the_reported_demand_is_not_answered_by_an_opposite_one(nrel5, jump_deg):
    predictive, turbine = PredictiveLaw(nrel5, solve_at_once), steady(16.0)
    jumped = turbine._replace(pitch_feedback=turbine.pitch_feedback + math.radians(jump_deg))
    preview = preview_of(lambda _: 16.0)
    found = [ticked(predictive, preview, 1.0, each, 0.0) for each in [turbine] * 40 + [jumped] * 8]
    assert found[40:] == [0.0] * 8


def test_a_plan_that_fails_gives_no_goal_and_the_law_starts_anew(nrel5):
    calls = []

    def failing_once(by_stage, problem):
        calls.append(problem)
        broken = problem._replace(usual_deflection=math.nan)
        return planner.solve_in_slices(by_stage, broken if len(calls) == 3 else problem)

    found = goals(nrel5, steady(16.0), None, 6.0, 0.0, failing_once)
    assert np.flatnonzero(np.isnan(found)).tolist() == [6]


def test_any_signals_within_their_ranges_give_a_finite_goal(nrel5):
    random, predictive = np.random.default_rng(2), PredictiveLaw(nrel5, solve_at_once)
    for _ in range(400):
        sizes = np.array([math.pi, 50.0, 100.0, math.pi, 1e10]) * 10 ** random.uniform(-4, 0, 5)
        turbine = TurbineSignals(True, *(sizes * random.choice([-1, 1], 5)).tolist())
        assert math.isfinite(ticked(predictive, None, 0.0, turbine, 0.0))


def test_it_is_idle_in_the_lightest_wind(nrel5):
    """There its search for power moved the rotor's speed across the tower's resonance."""
    swaying = steady(3.0)._replace(nacelle_velocity=-0.1)
    assert goals(nrel5, swaying, None, 10.0, 0.0) == pytest.approx([0.0] * 40, abs=1e-12)
    assert any(goals(nrel5, steady(14.0)._replace(nacelle_velocity=0.1), None, 10.0, 0.0))
