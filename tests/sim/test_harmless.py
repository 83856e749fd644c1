"""Faults and events that once did harm, in closed loop, each beside the benefit that must remain.

All of it is simulated. hil/studies/harm_study.py has the long runs, on several seeds.
"""

from functools import cache
from itertools import groupby

import pytest

from hil.studies import harm_study
from lidarff import Pipeline
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.couplings import InProcess
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.loop import close_loop
from lidarff.sim.scenario import parse_scenario
from lidarff.sim.stimulus import stimulus
from lidarff.studies.harm.cases import HarmCase
from lidarff.studies.harm.measure import Harm, Outcome, measured
from tests.sim.support import HIL

SETTLE_S, ONSET_S, END_S = 30, 10, 30


@cache
def base(law, name="iea15_pulsed", *overrides):
    document = {
        "version": 2,
        "config": f"../config/{name}.yaml",
        "plant": {"model": name.rpartition("_")[0], "step_s": 0.1},
        "wind": {"speeds_m_s": [16], "reference_intensity": 0.14},
        "seeds": [1],
        "settle_s": SETTLE_S,
        "duration_s": 90,
    }
    settings = ["lidar.noise_m_s=0.1", "turbulence.evolution=typical", f"feedforward.law={law}"]
    return parse_scenario(document, HIL / "harmless.yaml", [*settings, *overrides])


class Listening(Pipeline):
    def command(self, t, **signals):
        self.commands.append(command := super().command(t, **signals))
        return command


@cache
def pipeline_of(config):
    return Listening(config, solver=solve_at_once)


def run(case, *settings):
    """The outcome, and the commands after the settling."""
    scenario, config = base(*settings)
    scenario, pipeline = case.scenario(scenario), pipeline_of(config)
    pipeline.reset()
    pipeline.commands, plant = [], scenario.plant.turbine()
    inputs = stimulus(scenario, config, plant, case.wind_m_s, 1)
    links = Feed(scenario, config, inputs.scan, 1), InProcess(pipeline)
    outcome = Outcome.of(*(close_loop(scenario, plant, inputs, *each) for each in ((), links)))
    return outcome, [each for each in pipeline.commands if each.t >= SETTLE_S]


def mean_harm(case, seeds, *settings):
    scenario, config = base(*settings)
    scenario = case.scenario(scenario.model_copy(update={"settle_s": 100.0, "duration_s": 190.0}))
    return Harm.of([measured(scenario, config, seed) for seed in seeds])


def timed(kind, **keys):
    return {"type": kind, "start_s": ONSET_S, "duration_s": END_S - ONSET_S, **keys}


def reasons(commands):
    return [name for name, _ in groupby(each.limited_by for each in commands)]


@pytest.mark.parametrize(
    ("law", "plant"),
    [("predictive", {}), ("predictive", {"power_share": 0.4}), ("static", {"path": "integrator"})],
)
def test_an_honest_controller_is_never_doubted_and_gains(law, plant):
    outcome, commands = run(HarmCase(16, plant=plant), law)
    assert reasons(commands) == [None] and outcome.change_percent["tower_del"] < -3


@pytest.mark.parametrize(("pitch", "torque", "is_named"), [(0.04, 1.98e7, False), (0.0, 1e7, True)])
def test_a_torque_may_rest_at_its_limit_while_the_speed_falls(pitch, torque, is_named):
    """ROSCO holds it there while the blades pitch. At fine pitch it follows the speed."""
    pipeline = pipeline_of(base("static")[1])
    pipeline.reset()
    pipeline.commands = []
    for step in range(100):
        pipeline.push(step / 10, step % 4, [10.0] * len(base("static")[1].lidar.gates_m))
        signals = {"pitch_feedback": pitch, "pitch": pitch, "shaft_torque": torque}
        pipeline.command(step / 10, rotor_speed=0.79 - 0.0016 * step, **signals)
    assert ("shaft_torque" in reasons(pipeline.commands)) == is_named


def test_the_tower_ringing_in_light_wind_does_not_refute_the_nacelles_velocity():
    keys = ["turbine.speed_loop.tower_frequency_hz=0.25"]  # which the blades' passing drives
    _, commands = run(HarmCase(5), "predictive", "iea15_pulsed", *keys)
    assert "nacelle_velocity" not in reasons(commands)


@pytest.mark.parametrize(
    ("signal", "factor"),
    [
        *[("pitch_feedback", factor) for factor in (57.3, -1, 0)],
        *[("pitch", factor) for factor in (-1, 0)],
        *[("rotor_speed", factor) for factor in (9.55, 0.5)],
        *[("shaft_torque", factor) for factor in (0.01, -1)],
    ],
)
def test_no_loop_is_ever_closed_on_a_needed_signal_that_is_wrong(signal, factor):
    fault = {"type": "wrong_signal", "signal": signal, "factor": factor, "always": True}
    outcome, commands = run(HarmCase(16, [fault]), "predictive")
    assert reasons(commands) == [signal] and outcome.harm < 1
    assert {(each.state, each.law, each.authority) for each in commands} == {
        ("degraded", "static", 0)
    }


@pytest.mark.parametrize(
    ("law", "signal", "factor"),
    [
        ("predictive", "nacelle_velocity", -1),
        ("predictive", "nacelle_velocity", 0),
        ("predictive", "power_share", 0),
        ("predictive", "air_density", 0.5),
        ("static", "pitch_feedback", -1),
    ],
)
def test_a_law_gains_without_an_optional_signal_that_is_wrong(law, signal, factor):
    fault = {"type": "wrong_signal", "signal": signal, "factor": factor, "always": True}
    outcome, commands = run(HarmCase(16, [fault]), law)
    assert reasons(commands) == [signal] and outcome.change_percent["tower_del"] < -3


@pytest.mark.parametrize(
    ("signal", "keys"),
    [
        ("rotor_speed", {"factor": 0.8}),
        ("shaft_torque", {"factor": 0}),
        ("shaft_torque", {"factor": 0.3}),
        ("pitch", {"factor": 3}),
    ],
)
def test_a_signal_that_fails_in_mid_run_is_named_within_a_second_and_comes_back(signal, keys):
    outcome, commands = run(
        HarmCase(16, [timed("wrong_signal", signal=signal, **keys)]), "predictive"
    )
    named = [each.t - SETTLE_S for each in commands if each.limited_by == signal]
    assert ONSET_S < named[0] < ONSET_S + 1.5 and outcome.harm < 1
    assert (commands[-1].law, commands[-1].authority) == ("predictive", 1)


@pytest.mark.parametrize("keys", [{"factor": 97}, {"factor": -3}, {"factor": -1}, {"offset": 0.8}])
def test_a_false_velocity_in_mid_run_does_not_shake_a_light_tower(keys):
    """Each of these once raised the tower's fatigue by half or more."""
    fault = timed("wrong_signal", signal="nacelle_velocity", **keys)
    outcome, _ = run(HarmCase(13, [fault]), "predictive", "nrel5_rosco_pulsed")
    assert outcome.change_percent["tower_del"] < 0 and outcome.change_percent["tower_max"] < 0


@pytest.mark.parametrize(("signal", "wind_m_s"), [("pitch_feedback", 20), ("shaft_torque", 8)])
def test_a_signal_that_freezes_is_named_until_it_moves_again(signal, wind_m_s):
    fault = timed("wrong_signal", signal=signal, frozen=True) | {"duration_s": 45}
    outcome, commands = run(HarmCase(wind_m_s, [fault]), "predictive", "nrel5_pulsed")
    named = [each.t - SETTLE_S for each in commands if each.limited_by == signal]
    assert ONSET_S < named[0] < ONSET_S + 25 and named[-1] > ONSET_S + 45
    assert reasons(commands).count(signal) == 1 and commands[-1].law == "predictive"
    assert outcome.change_percent["tower_del"] < 10


def test_a_demand_whose_sign_turns_in_mid_run_gives_no_kick():
    """The law once answered it for half a second, by 5°."""
    fault = timed("wrong_signal", signal="pitch_feedback", factor=-1)
    _, commands = run(HarmCase(16, [fault]), "predictive", "nrel5_rosco_pulsed")
    near = [c.pitch_ff for c in commands if ONSET_S <= c.t - SETTLE_S < ONSET_S + 2]
    assert max(near) - min(near) < 0.02


def test_the_law_stands_back_from_a_curtailed_rotor_in_light_wind():
    """There it made the feedback ring."""
    _, commands = run(HarmCase(7, plant={"power_share": 0.2}), "predictive", "nrel5_rosco_pulsed")
    assert max(abs(each.pitch_ff) for each in commands) < 0.005


def test_without_the_nacelles_velocity_the_law_stands_back_in_light_wind():
    """There it raised the tower's fatigue."""
    fault = {"type": "wrong_signal", "signal": "nacelle_velocity", "missing": True, "always": True}
    (_, blind), (_, seeing) = (run(HarmCase(5.5, f), "predictive") for f in ([fault], []))
    assert max(abs(c.pitch_ff) for c in blind) < 0.1 * max(abs(c.pitch_ff) for c in seeing)


def test_the_law_goes_on_cancelling_a_feedback_that_kicks_in_a_gust():
    """With the seeds 1 and 10, two guards froze β_FF, and the tower's moment more than doubled."""
    scenario, config = base("predictive", "nrel5_rosco_pulsed")
    scenario = scenario.model_copy(update={"settle_s": 40.0, "duration_s": 70.0})
    gusts = {seed: {"case": "ECD", "start_s": 30, "sign": (-1) ** seed} for seed in (1, 2, 9, 10)}
    cases = {seed: HarmCase(16, wind=gust).scenario(scenario) for seed, gust in gusts.items()}
    harm = Harm.of([measured(case, config, seed) for seed, case in cases.items()])
    assert harm.mean_percent["tower_max"] < 5 and harm.worst_seed_percent["tower_max"] < 25


def test_a_lidar_that_was_right_is_back_within_a_minute_of_a_false_level():
    """The level's two steps spoil the agreement for five minutes."""
    scenario, config = base("predictive")
    scenario = scenario.model_copy(update={"settle_s": 100.0, "duration_s": 190.0})
    case = HarmCase(18, [{"type": "wrong_speed", "size": 25, "start_s": 60, "duration_s": 40}])
    assert measured(case.scenario(scenario), config, 4).back_s < 60


def test_a_small_error_of_the_demand_does_not_wind_the_law_up():
    fault = {"type": "wrong_signal", "signal": "pitch_feedback", "offset": 0.026, "always": True}
    outcome, commands = run(HarmCase(20, [fault]), "predictive")
    assert min(each.pitch_ff for each in commands) > -0.12 and outcome.harm < 1


@pytest.mark.parametrize(
    ("law", "name", "fault"),
    [
        ("static", "iea15_pulsed", timed("wrong_speed", size=10)),
        ("static", "iea15_pulsed", timed("bias", size=4, beams=[0, 1, 2, 3])),
        ("predictive", "iea15_pulsed", timed("hard_target", size=9, beams=[0, 1, 2])),
        ("predictive", "iea15_circular", timed("wrong_speed", size=23)),
    ],
)
def test_a_jump_of_the_lidar_is_not_fed_forward(law, name, fault):
    outcome, commands = run(HarmCase(16, [fault]), law, name)
    during = [c.authority for c in commands if ONSET_S + 4 < c.t - SETTLE_S < END_S]
    assert max(during) < 0.1 and outcome.harm < 1
    assert (commands[-1].state, commands[-1].authority) == ("active", 1)


def test_feedforward_is_back_within_a_minute_of_fog():
    outcome, commands = run(HarmCase(16, [timed("fog")]), "predictive")
    assert min(each.authority for each in commands) < 0.5 and outcome.harm < 1
    assert commands[-1].authority == 1


def test_a_command_never_slows_the_feathering():
    outcome, commands = run(HarmCase(16, operation={"grid_loss_s": ONSET_S}), "static")
    first, *rest = (c.pitch_ff for c in commands if 1 < c.t - SETTLE_S - ONSET_S < 20)
    assert min(rest) >= first - 1e-9 and min(rest[20:]) >= -1e-9 and outcome.harm < 1


@pytest.mark.parametrize(("from_m_s", "to_m_s", "seconds"), [(14, 8, 15), (8, 14, 20)])
def test_a_front_near_rated_wind_does_the_static_law_no_harm(from_m_s, to_m_s, seconds):
    """One seed's extremes are chance, so this takes the mean of three whole runs."""
    front = {"to_m_s": to_m_s, "start_s": 60, "duration_s": seconds}
    assert mean_harm(HarmCase(from_m_s, wind={"front": front}), (1, 2, 3), "static").harm < 1


def test_a_speed_that_is_a_tenth_too_high_from_the_start_closes_no_loop():
    """The law once slowed the rotor until the signal looked right, with 8° of β_FF."""
    fault = {"type": "wrong_signal", "signal": "rotor_speed", "factor": 1.1, "always": True}
    outcome, commands = run(HarmCase(13, [fault]), "predictive")
    assert "predictive" not in {each.law for each in commands}
    assert commands[-1].limited_by == "rotor_speed" and outcome.harm < 1


def test_a_demand_that_reads_below_fine_pitch_is_not_made_up_for():
    fault = timed("wrong_signal", signal="pitch_feedback", offset=-0.07)
    _, commands = run(HarmCase(8, [fault]), "predictive", "nrel5_pulsed")
    assert "pitch_feedback" in reasons(commands)
    assert max(each.pitch_ff for each in commands if each.t > SETTLE_S + ONSET_S) < 0.02


def test_a_demand_at_half_its_size_does_no_harm_near_rated_wind():
    """There it stays within 2° of the pitch, and it once made the loop ring."""
    fault = {"type": "wrong_signal", "signal": "pitch_feedback", "factor": 0.5}
    front = {"front": {"to_m_s": 12, "start_s": 70, "duration_s": 10}}
    case = HarmCase(6, [fault | {"start_s": 78, "duration_s": 95}], wind=front)
    assert mean_harm(case, (1, 2, 3), "predictive", "nrel5_pulsed").harm < 1


def test_a_frozen_speed_is_found_though_the_law_holds_the_pitch_still():
    """The law once cancelled 6° of the feedback's answer to an overspeed."""
    fault = {"type": "wrong_signal", "signal": "rotor_speed", "frozen": True, "always": True}
    harm = mean_harm(HarmCase(10, [fault]), (52007, 52008, 52009), "predictive")
    assert harm.worst_seed_percent["rotor_speed_max_rpm"] < 2


def test_the_static_law_follows_no_lull_that_the_rotor_is_far_from():
    """The air behind this front is slow, so the preview falls 15 s too early."""
    front = {"front": {"to_m_s": 5, "start_s": 60, "duration_s": 5}}
    assert mean_harm(HarmCase(14, wind=front), range(1, 7), "static").harm < 1


def found_harm(turbine, law, case, seeds):
    """In the conditions of the search, which found these cases."""
    scenario, config = harm_study.base(turbine, law)
    return Harm.of([measured(case.scenario(scenario), config, seed) for seed in seeds])


def test_the_static_law_follows_a_false_lull_slowly_while_a_false_signal_blinds_the_rotors_check():
    """Together, these two faults once took the rotor to 1.27 times its rated speed."""
    speed = {"type": "wrong_signal", "signal": "rotor_speed", "factor": 9.55, "always": True}
    noise = {"type": "noise", "size": 21, "beams": [0, 1, 2], "start_s": 90, "duration_s": 100}
    assert found_harm("v52", "static", HarmCase(25, [speed, noise]), range(1, 7)).harm < 1


def test_a_jump_of_the_speed_that_is_too_small_to_refute_is_not_taken_for_a_gust():
    """It once doubled the tower's extreme moment."""
    jump = {"type": "wrong_signal", "signal": "rotor_speed", "factor": 1.07, "duration_s": 8}
    case = HarmCase(13, [jump | {"start_s": 54}], plant={"power_share": 0.2})
    assert found_harm("v52", "predictive", case, range(1, 7)).harm < 1


def test_a_nacelle_velocity_whose_sign_turns_is_set_aside_before_it_is_refuted():
    """The law once undamped the tower for 35 s, and raised its extreme moment by a quarter."""
    turned = {"type": "wrong_signal", "signal": "nacelle_velocity", "factor": -1}
    case = HarmCase(25, [turned | {"start_s": 116, "duration_s": 67}])
    assert found_harm("nrel5", "predictive", case, range(81007, 81013)).harm < 1


def test_a_lull_that_comes_far_too_early_does_not_draw_the_observer_along():
    """The observer once confirmed it, and the tower's extreme moment rose by 64 %."""
    case = HarmCase(14, wind={"front": {"to_m_s": 4, "start_s": 70, "duration_s": 10}})
    assert found_harm("iea15", "predictive", case, [82010]).mean_percent["tower_max"] < 32


def test_the_plan_awaits_no_gust_after_a_lidars_bias_has_ended():
    """It once went on adding that bias to the true preview, and held β_FF at its limit."""
    bias = {"type": "bias", "size": -5.18, "beams": [0, 1, 2, 3], "start_s": 62, "duration_s": 98}
    assert found_harm("nrel5", "predictive", HarmCase(25, [bias]), range(81007, 81013)).harm < 1


def test_blocked_beams_in_a_new_crosswind_give_no_false_gusts():
    """Each side's beams were bridged by the other side's, and the tower's fatigue doubled."""
    harm = found_harm("nrel5", "predictive", harm_study.ROWS["ECD"]["plus at 18"], range(1, 7))
    assert harm.worst_seed_percent["tower_del"] < 50


def test_a_slow_actuator_that_lags_a_quick_command_refutes_nothing():
    """The marathon's weights damp the tower hard while the feedback rests at its stop."""
    scenario, config = harm_study.base("marathon", "predictive")
    scenario = HarmCase(8).scenario(scenario.model_copy(update={"duration_s": 600.0}))
    pipeline = pipeline_of(config)
    pipeline.reset()
    pipeline.commands, plant = [], scenario.plant.turbine()
    inputs = stimulus(scenario, config, plant, 8, 21)
    close_loop(
        scenario, plant, inputs, Feed(scenario, config, inputs.scan, 21), InProcess(pipeline)
    )
    assert "pitch_feedback" not in reasons(pipeline.commands)
