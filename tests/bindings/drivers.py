"""The sanitized C programs as Python objects, and a daemon that says what a test wants."""

import json
import math
import os
import subprocess
import sys
import threading
from collections import namedtuple
from contextlib import contextmanager
from pathlib import Path

import msgpack
import zmq

STATES = ("offline", "starting", "active", "degraded", "holding", "other")
PATIENT_S = 30
Reply = namedtuple("Reply", "pitch_ff pitch_ff_rate pitch_static rews preview state on_time")


def command(request, pitch_ff=0.0, **more):
    fields = {"v": 1, "type": "command", "seq": request["seq"], "state": "active"}
    return {**fields, "pitch_ff": pitch_ff, "pitch_ff_rate": 0.0, **more}


def refusal(request):
    return {"v": 1, "type": "error", "seq": request["seq"], "message": "no"}


@contextmanager
def mock_daemon(answer):
    """Yields its address. `answer(request)` lists replies: maps, frames, or lists of frames."""
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            if socket.poll(20):
                peer, frame = socket.recv_multipart()
                for reply in answer(msgpack.unpackb(frame)):
                    packed = msgpack.packb(reply) if isinstance(reply, dict) else reply
                    socket.send_multipart([peer, *(packed if type(packed) is list else [packed])])

    with zmq.Context() as context, context.socket(zmq.ROUTER) as socket:
        socket.linger = 0
        address = f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}"
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield address
        finally:
            stop.set()
            thread.join()


def program(build, name):
    """The command for a test program. One that was built for Windows runs under Wine."""
    path = build / "tests" / name
    return [path] if path.exists() else ["wine", path.with_suffix(".exe")]


class Driver:
    """On leaving its block, the program must end cleanly, with no word from a sanitizer."""

    def __init__(self, *command, env=None):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self._process = subprocess.Popen(
            list(map(str, command)), errors="replace", env=env, **pipes
        )
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _, errors = self._process.communicate(timeout=120)
        assert (self._process.returncode, errors) == (0, "")

    def crash(self):
        self._process.kill()
        self._process.communicate(timeout=120)

    def read(self):
        return self._process.stdout.readline().rstrip("\n")

    def ask(self, line):
        print(line, file=self._process.stdin, flush=True)
        return self.read()


class CClient(Driver):
    def __init__(self, build, address, deadline_s=PATIENT_S, *keys):
        super().__init__(*program(build, "drive_client"), address, deadline_s, *keys)
        self.greeting = self.read()

    def step(self, t, enabled=True, pitch=math.nan, velocity=math.nan):
        *numbers, state, on_time = self.ask(f"step {t} {enabled:d} {pitch} {velocity}").split()
        return Reply(*map(float, numbers), STATES[int(state)], on_time == "1")

    def add_sample(self, t, beam, los, gates=1):
        """Each further gate reads 1 m/s more."""
        return self.ask(f"sample {t} {beam} {gates} {los}") == "1"

    def reset(self, timeout_s=PATIENT_S):
        return self.ask(f"reset {timeout_s}") == "1"

    def exchange(self, t, beam, los, gates, feedback, signals):
        self.add_sample(t, beam, los, gates)
        for name, value in signals.items():
            self.ask(f"signal {name} {value}")
        return self.step(t, True, feedback, 0.0)


class Fmu(Driver):
    """The FMU in FMPy. Without a `python` command, it is the sanitized one in this Python."""

    def __init__(self, path, python=None, **parameters):
        environment = None
        if python is None:
            sanitizer = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True)
            more = {"LD_PRELOAD": sanitizer.strip(), "ASAN_OPTIONS": "detect_leaks=0"}
            python, environment = [sys.executable], os.environ | more
        super().__init__(*python, Path(__file__).with_name("drive_fmu.py"), path, env=environment)
        self.started = self.call(**parameters)

    def call(self, **values):
        return json.loads(self.ask(json.dumps(values, default=str)))

    def exchange(self, t, beam, los, gates, feedback, signals):
        sample = {f"sample_los[{gate + 1}]": los + gate for gate in range(gates)}
        sample |= {"sample_ready": True, "sample_time": t, "sample_beam": beam}
        outputs = self.call(t=t, pitch_feedback=feedback, **sample, **signals)
        outputs |= {"state": STATES[outputs["state"]], "on_time": bool(outputs["on_time"])}
        return Reply(*(outputs[name] for name in Reply._fields))


class Simulator(Driver):
    """Calls the wrapper around the test controller. The blades follow their demands at once."""

    STEP_S = 0.125

    def __init__(self, build, settings, records=None, message_size=1024, library=None):
        library = library or build / "liblidarff_discon.so"
        super().__init__(*program(build, "drive_discon"), library, settings, message_size)
        self.t, self.fail, self.message, self.swap = -self.STEP_S, 0, "", {}
        pitch = dict.fromkeys((4, 33, 34, 11, 120), 0.2)
        producing = {21: 1.0, 35: 1, 47: 1e4}
        self._next = {
            1: 0,
            3: self.STEP_S,
            61: 3,
            121: 0.1,
            **pitch,
            **producing,
            **(records or {}),
        }

    def call(self, records=None):
        """One step. Returns the collective demand."""
        self.t += self.STEP_S
        records = {**self._next, 2: self.t, **(records or {})}
        answer = self.ask(" ".join(f"{record}={value}" for record, value in records.items()))
        numbers, _, self.message = answer.partition("|")
        self.fail, *swap = map(float, numbers.split())
        self.swap = dict(enumerate(swap, 1))
        demands = [self.swap[record if self.swap[28] else 45] for record in (42, 43, 44)]
        self._next = {1: 1, 11: demands[0], **dict(zip((4, 33, 34), demands, strict=True))}
        return self.swap[45]

    def run(self, seconds, records=None):
        return [self.call(records) for _ in range(round(seconds / self.STEP_S))]
