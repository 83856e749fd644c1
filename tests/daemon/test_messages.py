"""A malformed message is counted and dropped, or answered with an error. It changes nothing."""

import math

import msgpack
import pytest
import zmq

from lidarff import Pipeline
from lidarff.runtime.protocol import wire
from tests.daemon.fuzz import fuzz
from tests.daemon.rig import drive, eventually, gusty_samples, opened, status_of, step_frame

SAMPLE = {"v": 1, "type": "sample", "t": 30.0, "beam": 0, "los": [19.0]}
STEP = {"v": 1, "type": "step", "seq": 5, "t": 31.0, "samples": [SAMPLE]}
FIELDS = ("t", "state", "pitch_ff", "pitch_ff_rate", "pitch_static", "rews", "preview")


def nested(levels):
    return [nested(levels - 1)] if levels else 0


def without(message, key):
    return {k: v for k, v in message.items() if k != key}


def packed(message):
    return message if isinstance(message, bytes) else msgpack.packb(message)


def ask(socket, message):
    socket.send(packed(message))
    return msgpack.unpackb(socket.recv())


BAD_FRAMES = [
    (b"", "one msgpack map"),
    (b"\xc1", "one msgpack map"),
    (b'{"v": 1, "type": "step", "t": 0}', "one msgpack map"),
    (packed(STEP)[:-3], "one msgpack map"),
    (packed(SAMPLE) * 2, "one msgpack map"),
    (b"\xdd\xff\xff\xff\xff", "one msgpack map"),
    (b"\x91" * 5000 + b"\0", "levels"),
    ({1: 2}, "text keys"),
    ({str(n): n for n in range(65)}, "64 text keys"),
    ([1, 2], "msgpack map"),
    ({"v": 1}, "type"),
]
BAD_SAMPLES = [
    *(without(SAMPLE, key) for key in ("t", "beam", "los")),
    *(SAMPLE | {"beam": beam} for beam in (-1, 4, 0.0, True, "0")),
    *(SAMPLE | {"t": t} for t in (math.nan, math.inf, 1.8e12, "30", True)),
    *(SAMPLE | {"los": los} for los in (19.0, [], [19.0, 19.0], ["19"], [[19.0]], [True])),
    *(SAMPLE | {"valid": valid} for valid in (True, [True, True], ["yes"], [2])),
    *(SAMPLE | {"width": [1, 2]}, SAMPLE | {"v": 2}, SAMPLE | {"type": "step"}),
    SAMPLE | {"extra": nested(16)},
]
BAD_STEPS = [
    (without(STEP, "t"), "t must be a number"),
    (without(STEP, "v"), "v must be 1"),
    (STEP | {"v": 2}, "v must be 1"),
    (STEP | {"t": math.nan}, "t must be a number"),
    (STEP | {"t": 1.8e12}, "t must be a number"),
    (STEP | {"seq": "5"}, "seq must be"),
    (STEP | {"type": "stop"}, "type must be"),
    (STEP | {"samples": SAMPLE}, "samples must be a list"),
    (STEP | {"enabled": "no"}, "enabled must be"),
    (STEP | {"pitch_feedback": 14.0}, "pitch_feedback must be a number from -3.14 to 3.14 rad"),
    (STEP | {"nacelle_velocity": math.inf}, "nacelle_velocity must be"),
    (STEP | {"extra": nested(16)}, "16 levels"),
    (STEP | {"extra": [0] * 50_001}, "50000 items"),
    (STEP | {"extra": bytes(2**21)}, "at most 2097152 bytes"),
]


def assert_unharmed(daemon):
    """The daemon, driven up to 30 s before, carries on as a pipeline that saw nothing else."""
    pipeline = Pipeline(daemon.config)
    for sample in gusty_samples(40):
        pipeline.push(*sample)
    for reply in drive(daemon, 30, 40):
        command = pipeline.command(reply["t"])
        assert [reply[key] for key in FIELDS] == [getattr(command, key) for key in FIELDS]


@pytest.mark.parametrize("kind", [zmq.REQ, zmq.DEALER])
def test_a_bad_request_gets_an_error_that_names_the_cause(daemon, kind):
    drive(daemon, 0, 30)
    before, cases = status_of(daemon)["counters"]["bad_requests"], BAD_FRAMES + BAD_STEPS
    with opened(kind, daemon.control) as socket:
        for message, cause in cases:
            reply = ask(socket, message)
            assert (reply["v"], reply["type"]) == (1, "error")
            assert cause in reply["message"]
        assert ask(socket, without(STEP, "t"))["seq"] == 5
        socket.send_multipart([b"topic", packed(STEP)])
        assert "one frame" in msgpack.unpackb(socket.recv())["message"]
    assert status_of(daemon)["counters"]["bad_requests"] == before + len(cases) + 2
    assert_unharmed(daemon)


def test_a_bad_sample_is_counted_and_dropped(daemon):
    drive(daemon, 0, 30)
    before = status_of(daemon)["counters"]["bad_samples"]
    frames = [*BAD_SAMPLES, *(frame for frame, _ in BAD_FRAMES), without(SAMPLE, "type")]
    frames += [without(SAMPLE, "v"), SAMPLE | {"extra": bytes(16 * 1024)}]
    with opened(zmq.XPUB, daemon.samples) as lidar, opened(zmq.REQ, daemon.control) as control:
        for frame in frames:
            lidar.send(packed(frame))
        reply = ask(control, STEP | {"t": 29.75, "samples": [*BAD_SAMPLES, None]})
        assert reply["type"] == "command"
        expected = before + len(frames) + len(BAD_SAMPLES) + 1
        eventually(lambda: status_of(daemon)["counters"]["bad_samples"] == expected)
    assert_unharmed(daemon)


def test_a_huge_frame_costs_its_sender_the_connection_and_nothing_else(daemon):
    drive(daemon, 0, 30)
    before = status_of(daemon)["counters"]["bad_requests"]
    with (
        opened(zmq.DEALER, daemon.control) as socket,
        socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor,
    ):
        socket.send(bytes(9 * 2**20))
        assert monitor.poll(30_000)
        socket.disable_monitor()
    assert status_of(daemon)["counters"]["bad_requests"] == before
    assert_unharmed(daemon)


def test_a_message_of_many_frames_is_refused_whole(daemon):
    drive(daemon, 0, 30)
    with opened(zmq.DEALER, daemon.control) as socket:
        socket.send_multipart([*[bytes(1000)] * 1500, packed(STEP)])
        assert "one frame" in msgpack.unpackb(socket.recv())["message"]
    assert_unharmed(daemon)


def test_other_spellings_read_alike(daemon):
    """Whole numbers, 32-bit floats, 0 and 1 as flags, nil for what is left out, unknown keys."""
    sample = {"t": 0, "beam": 0, "los": [19], "valid": [1], "width": None, "extra": nested(15)}
    step = {"v": 1, "type": "step", "t": 0, "samples": [sample], "enabled": 1, "extra": {"a": 1}}
    with opened(zmq.REQ, daemon.control) as socket:
        plain = ask(socket, STEP | {"t": 0.0, "samples": [SAMPLE | {"t": 0.0}]})
        assert plain["rews"] == pytest.approx(19 / math.cos(math.radians(18)), rel=0.01)
        for frame in (step, msgpack.packb(step | {"t": 0.0}, use_single_float=True)):
            assert ask(socket, {"v": 1, "type": "reset"})["pitch_ff"] == 0
            reply = ask(socket, frame)
            assert [reply[key] for key in FIELDS] == [plain[key] for key in FIELDS]


@pytest.mark.parametrize("speed", [None, math.nan, math.inf])
def test_an_unknown_speed_is_no_malformed_message(daemon, speed):
    before = status_of(daemon)["counters"]["bad_samples"]
    with opened(zmq.REQ, daemon.control) as socket:
        assert ask(socket, STEP | {"samples": [SAMPLE | {"los": [speed]}]})["pitch_ff"] == 0
    status = status_of(daemon)
    assert status["counters"]["bad_samples"] == before
    assert status["gate"]["flagged"] + status["gate"]["out_of_range"] == 1


def test_telemetry_repeats_each_command_with_the_inflow(daemon):
    inflow = {"wake", "yaw_misalignment", "yaw_biased"}
    outcome = {"pitch", "rotor_speed", "expected_pitch", "expected_speed"}
    with opened(zmq.SUB, daemon.telemetry, subscribe=b"") as telemetry:
        with opened(zmq.REQ, daemon.control) as control:
            eventually(lambda: ask(control, step_frame(0.0)) and telemetry.poll(10))
        replies = drive(daemon, 0, 30)[1:]
        published = (msgpack.unpackb(frame) for frame in iter(telemetry.recv, None))
        published = (message for message in published if message["t"] > 0)
        for reply, message in zip(replies, published, strict=False):
            assert message.keys() - reply.keys() == inflow | outcome
            assert repr({key: message[key] for key in reply}) == repr(reply)


@pytest.mark.parametrize("estimator", ["first_order", "optimal"])
def test_mutated_messages(estimator, tmp_path):
    replies = fuzz(10_000, 1, estimator, tmp_path)
    assert replies["error"] > 1000
    assert replies["active"] + replies["degraded"] > 1000, "mutations reached a working pipeline"


@pytest.mark.parametrize(
    "wrong",
    [
        {"pitch": 14.0},
        {"power_share": 100},
        {"air_density": 0},
        {"rotor_speed": "1"},
        {"pitch": True},
    ],
)
def test_a_signal_in_the_wrong_unit_or_type_is_named(wrong):
    assert wire.parse_signals({"pitch": math.nan, "min_pitch": None, "power_share": 1}) == {
        "power_share": 1.0
    }
    with pytest.raises(wire.Malformed, match=f"{next(iter(wrong))} must be a number from"):
        wire.parse_signals(wrong)
