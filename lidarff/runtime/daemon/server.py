"""The daemon: the control loop, and the housekeeping between its turns."""

import gc
import logging
import os
import secrets
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any

from lidarff import __version__
from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.runtime.daemon import prepare, turnstile
from lidarff.runtime.daemon.engine import EPOCHS, Engine
from lidarff.runtime.daemon.host import identity
from lidarff.runtime.daemon.host import service as host
from lidarff.runtime.daemon.host.alert import Alert
from lidarff.runtime.daemon.host.change_log import ASKING_S, Watch
from lidarff.runtime.daemon.listeners import Listeners
from lidarff.runtime.daemon.loop import Loop, Rewrite
from lidarff.runtime.daemon.storage import checkpoint
from lidarff.runtime.daemon.storage.recorder import Recorder
from lidarff.runtime.protocol import wire

TEND_S = 0.1
COLLECT_S = 60.0
CONTESTED_S = 60.0  # a second controller shows as a fault for this long after its last request
THREAD_SLICE_S = 0.0002  # the longest that a helper thread may keep the loop from Python

_log = logging.getLogger(__name__)


def serve(
    load: Callable[[], Config],
    rewrite: Rewrite | None = None,
    on_ready: Callable[[dict[str, str]], None] | None = None,
) -> None:
    """Run the daemon until SIGTERM or SIGINT. `load` reads the configuration, to reload too.

    A simulated lidar may `rewrite` each request before it is answered and recorded. `on_ready` is
    given the addresses once they are bound.
    """
    signal.signal(host.RELOAD_SIGNAL, signal.SIG_IGN)
    systemd, config = host.Systemd(), load()
    host.refuse_what_windows_lacks(config.daemon)
    engine = prepare.first_engine(config, secrets.randbelow(EPOCHS))
    with host.background_log(), ExitStack() as cleanup:
        Server(engine, load, systemd, cleanup, rewrite).run(on_ready)


class Server:
    def __init__(
        self,
        engine: Engine,
        load: Callable[[], Config],
        systemd: host.Systemd,
        cleanup: ExitStack,
        rewrite: Rewrite | None,
    ) -> None:
        self._settings = settings = engine.config.daemon
        self._load, self._systemd = load, systemd
        self._stopping = self._reload_wanted = False
        self._reload: Future[Engine] | None = None
        self._reloads = 0
        self._reload_fault: str | None = None
        self._watch = Watch()
        self._adopt(engine)
        self._slowest_before_s = 0.0
        host.pin(settings)
        self._recorder = Recorder(settings.recorder) if settings.recorder else None
        if self._recorder is not None:
            cleanup.callback(self._recorder.close)
        self._checkpointer = (
            checkpoint.Checkpointer(settings.checkpoint) if settings.checkpoint else None
        )
        self._warm_start = settings.checkpoint is not None and checkpoint.resume(
            engine, settings.checkpoint, time.time()
        )
        self._status: wire.Message = {}
        if settings.metrics is not None:
            from lidarff.runtime.daemon.host.metrics import serve_metrics

            serve_metrics(settings.metrics, lambda: self._status)
        # Only the loop and ZeroMQ's threads get the priority: the others are running by now.
        self._realtime = host.prioritise(settings)
        self._listeners = Listeners(settings)
        cleanup.callback(self._listeners.close)
        self._loop = Loop(engine, self._listeners, self._recorder, self._report, rewrite)
        self._started = self._loop.now()
        self._status = self._report()

    def run(self, on_ready: Callable[[dict[str, str]], None] | None) -> None:
        loop = self._loop
        self._handle_signals()
        if self._recorder is not None:
            self._recorder.tend(loop.engine, self._started)
        sys.setswitchinterval(THREAD_SLICE_S)
        gc.collect()
        gc.freeze()
        gc.disable()
        self._systemd.notify("READY=1")
        endpoints = ", ".join(map(" ".join, self._listeners.endpoints.items()))
        _log.info("ready: %s; configuration %s", endpoints, self._digest)
        if on_ready is not None:
            on_ready(self._listeners.endpoints)
        tend_at, collect_at = 0.0, self._started + COLLECT_S
        while not self._stopping:
            now = loop.turn()
            if now >= tend_at:
                tend_at = now + TEND_S
                self._tend(now)
                if now >= collect_at:
                    collect_at = now + COLLECT_S
                    self._slowest_before_s, loop.slowest_step_s = loop.slowest_step_s, 0.0
                    gc.collect()
        self._systemd.notify("STOPPING=1")
        if self._checkpointer is not None:
            self._checkpointer.close(loop.engine, loop.now())
        _log.info("stopped")

    def _handle_signals(self) -> None:
        def stop(*_: object) -> None:
            self._stopping = True

        def reload(*_: object) -> None:
            self._reload_wanted = True

        signal.signal(signal.SIGTERM, stop)
        signal.signal(signal.SIGINT, stop)
        signal.signal(host.RELOAD_SIGNAL, reload)

    def _tend(self, now: float) -> None:
        self._systemd.tend(now)
        if self._reload is not None and self._reload.done():
            self._finish_reload(self._reload, now)
        if self._reload_wanted and self._reload is None:
            self._reload_wanted = False
            self._systemd.reloading()
            self._reload = prepare.next_engine(self._load)
        engine = self._loop.engine
        if self._checkpointer is not None:
            self._checkpointer.tend(engine, now)
        is_asking = now - engine.step_arrival < ASKING_S
        self._alert.tend(self._loop.last_step if is_asking else None, engine.counters["steps"], now)
        if state := self._watch.tend(engine, self._counters(), now):
            self._systemd.notify(f"STATUS={state}")
        if self._settings.metrics is not None:
            self._status = self._report()

    def _finish_reload(self, built: Future[Engine], now: float) -> None:
        self._reload = None
        try:
            engine = built.result()
            if engine.config.daemon.clock != self._settings.clock:
                raise InputError("a change of daemon.clock needs a restart")
            engine.succeed(self._loop.engine)
        except Exception as error:
            self._reload_fault = " ".join(str(error).split())[:1000] or type(error).__name__
            _log.error("not reloaded, the old configuration runs on: %s", self._reload_fault)
        else:
            changes = identity.changes(self._loop.engine.config, engine.config)
            self._loop.engine, self._reload_fault = engine, None
            self._adopt(engine)
            self._reloads += 1
            if self._recorder is not None:
                self._recorder.tend(engine, now)
            changed = "; ".join(changes) or "no key changed"
            _log.info("reloaded the configuration, now %s: %s", self._digest, changed)
            if engine.config.daemon != self._settings:
                _log.warning("the changes in the daemon section take effect at the next start")
        self._systemd.notify("READY=1")

    def _adopt(self, engine: Engine) -> None:
        self._alert = Alert(engine.timeline.parts.turbine)
        self._digest, self._configured_at = identity.digest(engine.config), time.time()

    def _counters(self) -> dict[str, int]:
        engine = self._loop.engine
        return {
            **engine.counters,
            **engine.clock.counters,
            "over_rate": self._loop.over_rate,
            "denied": self._listeners.denied,
            "reloads": self._reloads,
            "unrecorded": self._recorder.dropped if self._recorder else 0,
        }

    def _report(self) -> dict[str, Any]:
        engine, now = self._loop.engine, self._loop.now()
        state, beams = engine.state(now), engine.beams
        ages_s = [now - engine.sample_arrival, now - engine.step_arrival]
        sample_age_s, step_age_s = (age if age < float("inf") else None for age in ages_s)
        is_contested = now - engine.second_controller_at < CONTESTED_S
        return {
            "v": wire.VERSION,
            "type": "status",
            "version": __version__,
            "pid": os.getpid(),
            "uptime_s": now - self._started,
            "configuration": {"digest": self._digest, "loaded_unix_s": self._configured_at},
            "state": state,
            "limited_by": engine.message.get("limited_by"),
            "missing_signals": engine.missing_signals,
            "no_feedforward": self._alert.cause(state, engine.message),
            "client_missed": self._alert.client_missed,
            "command": engine.telemetry() if engine.message else None,
            "sample_age_s": sample_age_s,
            "step_age_s": step_age_s,
            "lidar_lead_s": engine.clock.check.lead_s,
            "clock_skew_s": engine.clock.skew_s,
            "slowest_step_s": max(self._loop.slowest_step_s, self._slowest_before_s),
            "warm_start": self._warm_start,
            "realtime": self._realtime,
            "recording": self._recorder is not None and self._recorder.fault is None,
            "faults": {
                "recorder": self._recorder and self._recorder.fault,
                "checkpoint": self._checkpointer and self._checkpointer.fault,
                "reload": self._reload_fault,
                "controller": turnstile.FAULT if is_contested else None,
            },
            "last_refusal": engine.last_refusal,
            "counters": self._counters(),
            # As two lists, so that the status of 400 beams still fits a client's limit of size.
            "beams": {key: [beam[key] for beam in beams] for key in ("state", "believed")},
            "gate": engine.gate_counters,
        }
