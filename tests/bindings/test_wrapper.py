"""The DISCON wrapper, around a controller that limits its rate from the measured pitch."""

import csv
import math
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

import lidarff
from lidarff.links.feeder import open_feeder
from lidarff.runtime.daemon.launch import free_ports, local_daemon
from tests.bindings.drivers import PATIENT_S, Simulator, command, mock_daemon, refusal
from tests.support import CONFIG, ROOT

STEP_S = Simulator.STEP_S
FLOAT = 2e-7  # the swap array holds single precision
LIMITS = {"min_pitch_deg": 0, "max_pitch_deg": 90, "max_rate_deg_s": 8}
EXTENDED = {66: 1001, 129: 1020, 1000: 1}  # as OpenFAST marks its long swap array
QUICK = {"start_delay_s": 0, "ramp_time_s": 0.1, "blend_rate_deg_s": 20}


@pytest.fixture
def settings(build, tmp_path):
    def write(**values):
        values = {
            "version": 1,
            "controller": build / "tests/librate_limited.so",
            "address": "none",
            "deadline_s": PATIENT_S,
            **LIMITS,
            **values,
        }
        path = tmp_path / "wrapper.txt"
        path.write_text("".join(f"{k} = {v}\n" for k, v in values.items() if v is not None))
        return path

    return write


@pytest.fixture
def wrapped(build, settings):
    """A simulator whose daemon answers `offset(t)`. Its `requests` are what the daemon got."""

    @contextmanager
    def start(offset, records=None, **values):
        def answer(request):
            simulator.requests.append(request)
            return [command(request, offset(request.get("t", 0)))]

        with (
            mock_daemon(answer) as address,
            Simulator(build, settings(address=address, **values), records) as simulator,
        ):
            simulator.requests = []
            yield simulator

    return start


@pytest.mark.parametrize("individual", [0, 1])
def test_gets_exactly_the_offset_and_no_more(wrapped, individual):
    with wrapped(lambda t: 0.05, {28: individual, 122: 0.01 * individual}) as simulator:
        simulator.run(20)
        # At 0.001 rad/s the controller could not undo an offset that it saw. It would run away.
        assert simulator.run(20, {121: 0.001}) == pytest.approx([0.25] * 160, abs=FLOAT)
    own = 0.2 + 0.01 * individual * np.arange(3)
    for first, expected in ((42, own + 0.05), (125, own)):
        assert [simulator.swap[first + n] for n in range(3)] == pytest.approx(expected, abs=FLOAT)
    assert [simulator.swap[n] for n in (4, 33, 34)] == pytest.approx(own + 0.05, abs=FLOAT)
    assert (simulator.swap[11], simulator.swap[128]) == pytest.approx((0.25, 0.2), abs=FLOAT)
    assert simulator.requests[-1]["pitch_feedback"] == pytest.approx(own.mean(), abs=FLOAT)


def test_a_controller_that_skips_calls_does_not_collect_offsets(wrapped):
    with wrapped(lambda t: 0.05, **QUICK) as simulator:
        simulator.run(2)
        assert simulator.run(2, {124: 1}) == pytest.approx([0.25] * 16, abs=FLOAT)


def test_limits_never_touch_the_controllers_own_demand(wrapped):
    with wrapped(lambda t: 0.0, {121: 100}, **QUICK) as simulator:
        for goal in (0.2, -0.5, 3.0, 0.125):
            assert np.float32(simulator.call({120: goal})) == np.float32(goal)


@pytest.mark.parametrize("source", ["settings", "simulator"])
def test_the_sum_keeps_the_pitch_and_rate_limits(wrapped, source):
    rate, top = math.radians(8), math.radians(20)
    given = LIMITS | {"max_pitch_deg": 20} if source == "settings" else dict.fromkeys(LIMITS)
    records = {6: 0, 7: top, 8: -rate, 9: rate} if source == "simulator" else {}
    with wrapped(lambda t: 0.5 if t % 12 < 6 else -0.5, records, **QUICK, **given) as simulator:
        demand = np.array([simulator.call({120: 0.2 + 0.1 * math.sin(n / 7)}) for n in range(300)])
    assert (demand.min(), demand.max()) == pytest.approx((0, top), abs=FLOAT)
    assert np.abs(np.diff(demand)).max() == pytest.approx(rate * STEP_S, abs=FLOAT)


def test_start_up_waits_and_ramps(wrapped):
    with wrapped(lambda t: 0.05, {47: 0}) as simulator:
        assert simulator.run(20) == pytest.approx([0.2] * 160, abs=FLOAT)
        demand = simulator.run(20, {47: 1e4})
    t = STEP_S * np.arange(1, 161)
    assert demand == pytest.approx(0.2 + 0.05 * np.clip((t - 10 + STEP_S) / 5, 0, 1), abs=FLOAT)
    assert [request["enabled"] for request in simulator.requests[160:]] == list(t >= 10)


@pytest.mark.parametrize(
    "stop",
    [
        {35: 0},
        {36: 1},
        {36: 16, 107: 500},
        {36: 17},
        {47: 0, 23: 1e4},
        {117: 4},
        {117: 5},
        {120: 0.8, 121: 100},
    ],
)
def test_fades_out_when_not_producing(wrapped, stop):
    with wrapped(lambda t: 0.05, max_rate_deg_s=1000) as simulator:
        simulator.run(20)
        offset = np.array(simulator.run(8, stop)) - stop.get(120, 0.2)
    expected = 0.05 * np.clip(1 - STEP_S * np.arange(1, 65) / 5, 0, 1)
    expected[0] = 0.05 if 120 in stop else expected[0]  # in that step, the demand rises
    assert offset == pytest.approx(expected, abs=1e-6)
    assert not any(request["enabled"] for request in simulator.requests[160:])


@pytest.mark.parametrize(("pitch_ff", "left"), [(0.05, 0.05), (-0.05, 0.0)])
def test_no_offset_slows_the_feathering(wrapped, pitch_ff, left):
    with wrapped(lambda t: pitch_ff, max_rate_deg_s=1000) as simulator:
        simulator.run(20)
        for demand in 0.2 + 0.004 * np.arange(1, 49):
            (sent,) = simulator.run(STEP_S, {35: 0, 120: demand})
    assert sent - demand == pytest.approx(left, abs=1e-6)


@pytest.mark.parametrize(
    ("records", "produces"),
    [({36: 16, 107: 0}, True), ({107: 500}, True), ({47: 0, 23: 1e4}, True), ({47: 0}, False)],
)
def test_a_brake_without_torque_and_a_controller_of_pitch_alone(wrapped, records, produces):
    with wrapped(lambda t: 0.05, records, **QUICK) as simulator:
        assert simulator.run(2)[-1] == pytest.approx(0.2 + 0.05 * produces, abs=FLOAT)


@pytest.mark.parametrize(("speed_change", "stops"), [(-0.06, True), (0.02, False)])
def test_tells_a_shutdown_from_a_gust(wrapped, speed_change, stops):
    """Both feather at 2°/s with the generator on. Only in a shutdown does the rotor slow down."""
    with wrapped(lambda t: 0.0, start_delay_s=0) as simulator:
        simulator.run(1)
        for t in STEP_S * np.arange(1, 33):
            simulator.call({120: 1.5, 121: math.radians(2), 21: 1 + speed_change * t})
    stopped = [request["t"] for request in simulator.requests if not request["enabled"]]
    assert stopped == (list(np.arange(2.875, 5, STEP_S)) if stops else [])


def test_the_actuator_is_second_order_and_its_offset_is_hidden(wrapped):
    omega, zeta = 2 * math.pi * 0.1, 0.7
    fast = {"max_rate_deg_s": 1000, "actuator_hz": 0.1}
    with wrapped(lambda t: 0.03 * (t > 0), **QUICK, **fast) as simulator:
        simulator.call()
        demand, shown = np.array([(simulator.call(), simulator.swap[125]) for _ in range(120)]).T
    t, root = STEP_S * np.arange(1, 121), math.sqrt(1 - zeta**2)
    step = 1 - np.exp(-zeta * omega * t) * np.sin(omega * root * t + math.acos(zeta)) / root
    assert demand == pytest.approx(0.2 + 0.03 * step, abs=3e-5)
    assert shown == pytest.approx([0.2] * 120, abs=FLOAT)


def test_nacelle_velocity_is_the_integral_without_drift(wrapped):
    with wrapped(lambda t: 0.0) as simulator:
        for t in STEP_S * np.arange(1400):
            simulator.call({53: 0.02 + 0.6 * math.cos(2 * t)})  # with a sensor's bias
    t, found = np.array([(r["t"], r["nacelle_velocity"]) for r in simulator.requests[-50:]]).T
    assert found == pytest.approx(0.3 * np.sin(2 * t + STEP_S), abs=0.015)


@pytest.mark.parametrize(("yaw_deg", "north_deg"), [(90, 0), (180, 0), (-40, 0), (30, 100)])
def test_nacelle_velocity_is_along_the_nacelle_at_any_yaw(wrapped, yaw_deg, north_deg):
    """The tower top sways along the nacelle at 2 rad/s, and across it at 1.3 rad/s."""
    heading = np.exp(1j * math.radians(yaw_deg))
    with wrapped(
        lambda t: 0.0, {37: math.radians(yaw_deg - north_deg)}, yaw_north_deg=north_deg
    ) as run:
        for t in STEP_S * np.arange(200):
            acceleration = heading * complex(0.6 * math.cos(2 * t), math.cos(1.3 * t))
            run.call({53: acceleration.real, 54: acceleration.imag})
    t, found = np.array([(r["t"], r["nacelle_velocity"]) for r in run.requests[-50:]]).T
    assert found == pytest.approx(0.3 * np.sin(2 * t + STEP_S), abs=0.03)


@pytest.mark.parametrize(
    ("height_m", "platform", "values", "error"),
    [(150, True, {}, 0.05), (90, True, {}, 0.06), (150, False, {"drift_rad_s": 0.01}, 0.08)],
)
def test_nacelle_velocity_on_a_floating_platform(wrapped, height_m, platform, values, error):
    """It pitches by 1.5° in 28 s, and surges by 2 m in 130 s. The error is a share of the rms."""
    t = STEP_S * np.arange(1800)
    pitch, surge = (
        size * (1 - np.cos(2 * math.pi * t / period_s))
        for size, period_s in ((math.radians(1.5), 28), (2, 130))
    )
    pitch_rate, surge_rate = np.gradient([pitch, surge], STEP_S, axis=1)
    velocity = surge_rate + height_m * pitch_rate
    with wrapped(lambda t: 0.0, **values) as run:
        for at, acceleration in enumerate(np.gradient(velocity, STEP_S)):
            extension = {**EXTENDED, 1007: surge_rate[at], 1011: pitch_rate[at]}
            run.call({53: acceleration} | (extension if platform else {}))
    found = np.array([request["nacelle_velocity"] for request in run.requests])
    assert np.sqrt(np.mean((found - velocity)[800:] ** 2)) < error * velocity.std()


@pytest.mark.parametrize(
    ("rate_deg_s", "torque_per_s", "speed_per_s", "stops_at_s"),
    [
        (0.25, -0.011, 0.01, 3.5),  # ROSCO's stop of the IEA 15 MW, begun in a gust
        (0.25, 0, -0.01, 4),
        (0.25, 0, 0, None),  # the wind rises steadily
        (2, -0.02, 0.02, None),  # a gust at constant power, with the pitch at its rate limit
    ],
)
def test_a_slow_shutdown_is_seen_within_seconds(
    wrapped, rate_deg_s, torque_per_s, speed_per_s, stops_at_s
):
    with wrapped(lambda t: 0.0, start_delay_s=0) as simulator:
        simulator.run(1)
        for t in STEP_S * np.arange(1, 81):
            drive = {47: 2e7 * (1 + torque_per_s * t), 21: 1 + speed_per_s * t}
            simulator.call({120: 0.2 + math.radians(rate_deg_s) * t, **drive})
    stopped = [request["t"] - 1 for request in simulator.requests if not request["enabled"]]
    if stops_at_s is None:
        assert not stopped
    else:
        assert stopped[0] == pytest.approx(stops_at_s, abs=0.6)
        assert stopped == list(np.arange(stopped[0], 10, STEP_S))


def test_it_sends_what_the_swap_array_offers(wrapped):
    """A drivetrain of ratio 97 rings, and the platform pitches under a yawed nacelle."""
    records = {6: -0.01, 7: 1.5, 23: 4e4, 37: math.pi / 3, 60: 2, 95: 1.1, 21: 1.25, 28: 1}
    with wrapped(lambda t: 0.05, records | EXTENDED | {122: 0.01, 1005: 0.04}) as run:
        for t in STEP_S * np.arange(200):
            run.call({20: 97 * 1.25 * (1 + 0.02 * math.sin(10 * t))})
    expected = {
        "rotor_speed": 1.25,
        "pitch": 0.26,
        "shaft_torque": 97 * 4e4,
        "nacelle_tilt": 0.02,
        "air_density": 1.1,
        "min_pitch": -0.01,
        "pitch_ff_applied": 0.05,
        "rotor_azimuth": 2,
        "nacelle_yaw": math.pi / 3,
    }
    assert {name: run.requests[-1][name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert run.requests[60]["pitch_ff_applied"] == 0, "while it waits out the start delay"


@pytest.mark.parametrize(("generator_nm", "shaft_nm"), [(900, 1e5), (-1000, -9e4)])
def test_the_shaft_torque_holds_the_gearbox_losses(wrapped, generator_nm, shaft_nm):
    with wrapped(lambda t: 0.0, {20: 100, 23: generator_nm}, gearbox_efficiency=0.9) as run:
        run.call()
    assert run.requests[0]["shaft_torque"] == pytest.approx(shaft_nm)


def test_a_users_variable_is_not_taken_for_the_arrays_length(wrapped):
    with wrapped(lambda t: 0.0, {129: 5000, 1000: 1, 1005: 0.04}) as run:
        run.call()
    assert "nacelle_tilt" not in run.requests[0]


def test_records_that_the_simulator_leaves_empty_are_not_sent(wrapped):
    with wrapped(lambda t: 0.0) as run:
        run.call()
    assert not {"shaft_torque", "nacelle_tilt", "air_density", "min_pitch"} & set(run.requests[0])


def test_a_checkpoint_is_written_under_its_own_name_and_a_restart_is_refused(wrapped, tmp_path):
    """This simulator gives one name throughout, so the controller must now be shown that one."""
    with wrapped(lambda t: 0.05, controller_input="own.IN", **QUICK) as simulator:
        simulator.run(2)
        assert simulator.call({1: -8, 123: 1}) == pytest.approx(0.25), "the sum stands"
        assert simulator.message == f"run read {tmp_path}/wrapper.txt"
        simulator.call({1: -9})
        assert simulator.fail == -1
        assert "restart from a checkpoint is not supported" in simulator.message


def test_a_second_turbine_is_refused_and_the_first_runs_on(wrapped):
    with wrapped(lambda t: 0.05, **QUICK) as simulator:
        simulator.run(2)
        for status in (0, 1, -1):
            answer = simulator.ask(f"B 1={status} 3={STEP_S} 4=0.5 120=0.5")
            assert answer.startswith("-1 ")
            assert "its own copy of the wrapper's library and of the controller's" in answer
            assert simulator.call() == pytest.approx(0.25)
        simulator.call({1: 0})
        assert simulator.fail == 0, "the same turbine may start again"


@pytest.mark.parametrize("flag", [-1, 1])
def test_the_controllers_errors_and_warnings_pass(build, settings, tmp_path, flag):
    with Simulator(build, settings(controller_input="own.IN")) as simulator:
        simulator.call({123: flag})
        assert (simulator.fail, simulator.message) == (flag, f"run read {tmp_path}/own.IN")
        assert simulator.swap[50] == len(str(tmp_path / "wrapper.txt"))
        for status in (1, -8, -1):  # running, a checkpoint, the end
            simulator.call({1: status, 123: 0})
            assert (simulator.fail, simulator.swap[129]) == (0, status)


def test_reset_at_the_start(wrapped):
    with wrapped(lambda t: 0.0, reset_timeout_s=PATIENT_S) as simulator:
        simulator.run(0.25)
    assert [request["type"] for request in simulator.requests] == ["reset", "step", "step"]


def test_killing_the_daemon_gives_no_step_and_leaves_feedback_alone(build, settings):
    config = lidarff.load_config(CONFIG / "four_beam.yaml")
    with (
        local_daemon(config) as daemon,
        open_feeder(daemon.config.daemon) as lidar,
        Simulator(build, settings(address=daemon.control, deadline_s=0.02, fade_time_s=2)) as run,
    ):
        before = []
        for n in range(360):
            wind = 17 + 1.5 * math.tanh((n / 4 - 70) / 5) + 0.1 * math.sin(n)
            lidar.relay([(n / 4, n % 4, [wind])])
            before += run.run(0.25)
        last = before[-1]
        daemon.kill()
        after = run.run(20)
    assert last - 0.2 > math.radians(0.5)
    decay = np.exp(-STEP_S * np.arange(1, 161) / 2)
    assert after == pytest.approx(0.2 + (last - 0.2) * decay, abs=FLOAT)
    assert after[-1] == pytest.approx(0.2, abs=1e-5)


def test_warns_once_when_the_daemon_goes_and_once_when_it_is_back(build, settings):
    def answer(request):
        return [refusal(request) if 1 <= request["t"] < 2 else command(request)]

    with mock_daemon(answer) as address, Simulator(build, settings(address=address)) as run:
        said = [(run.t, run.fail, run.message) for _ in range(24) if run.call() and run.fail]
    assert said == [
        (1, 1, f"lidarff: the daemon at {address} refuses steps, so feedforward fades out: no"),
        (2, 1, f"lidarff: the daemon at {address} answers"),
    ]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"controller": "absent.so"}, "cannot load the controller: "),
        ({"controller": "wrapper.txt"}, "must be a shared library built for this system"),
        ({"controller": None}, "controller is missing"),
        ({"controller_procedure": "discon"}, "has no procedure discon"),
        ({"max_rate_deg_s": None}, "no usable pitch limits. Give the controller's min_pitch_deg"),
        ({"version": 2}, 'line 1: version is "2"'),
        ({"version": None}, "add the line `version = 1`"),
        ({"deadline_s": "0,5"}, 'line 4: deadline_s is "0,5"; allowed: a number from'),
        ({"deadline_s": "nan"}, "allowed: a number from"),
        ({"adress": "none"}, "line 8: adress is an unknown key"),
        ({"ADDRESS": "none"}, "address is given twice"),
        ({"address": "nonsense"}, 'address is "nonsense"'),
        ({"log": '"open'}, "a quote is not closed"),
        ({"log": "absent/log.csv"}, "cannot write the log"),
        ({"log": "wrapper.txt"}, "the log would replace"),
        ({"log": "x" * 4090}, "log is longer than"),
        ({"log": "x" * 9000}, "over the limit"),
    ],
)
def test_wrong_settings(build, settings, values, cause):
    with Simulator(build, settings(**values)) as simulator:
        simulator.call()
    assert simulator.fail == -1
    assert cause in simulator.message


def test_other_failures_at_the_start(build, settings, tmp_path):
    def message(path, records=None, size=1024):
        with Simulator(build, path, records, size) as simulator:
            simulator.call()
        assert simulator.fail == -1
        return simulator.message

    assert "cannot read the settings" in message(tmp_path / "absent.txt")
    assert message(tmp_path / "absent.txt", size=8) == "lidarff"
    assert "names the wrapper itself" in message(
        settings(controller=build / "liblidarff_discon.so")
    )
    assert "wants pitch rates" in message(settings(), {10: 1})
    nobody = f"tcp://127.0.0.1:{free_ports(1)[0]}"
    assert "Start `lidarff serve`" in message(settings(address=nobody, reset_timeout_s=0.01))
    (tmp_path / "DISCON.IN").write_text("! ROSCO's own file\n1  ! LoggingLevel\n")
    assert "name the controller's file as controller_input" in message(tmp_path / "DISCON.IN")


@pytest.mark.parametrize(
    ("mark", "blank", "newline"),
    [("", " ", "\n"), ("\ufeff", " ", "\r\n"), ("", " ", "\r"), ("", "\u00a0", "\n")],
)
def test_version_1_settings_and_the_log(build, tmp_path, mark, blank, newline):
    text = (ROOT / "tests/fixtures/wrapper_v1.txt").read_text()
    path = tmp_path / "wrapper.txt"
    path.write_text(mark + text.replace(" = ", f"{blank}={blank}"), newline=newline)
    shutil.copy(build / "tests/librate_limited.so", tmp_path / "controller.so")
    with Simulator(build, path, {123: 1}) as simulator:
        simulator.run(1)
    assert simulator.message == f"run read {tmp_path}/DISCON #1.IN"
    with (tmp_path / "wrapper.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["time_s"]) for row in rows] == list(STEP_S * np.arange(8))
    assert float(rows[-1]["pitch_feedback_deg"]) == pytest.approx(math.degrees(0.2))
