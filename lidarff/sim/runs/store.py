"""Finished runs on disk, so that an interrupted campaign resumes."""

import hashlib
import json
import logging
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from lidarff.config import Config
from lidarff.io.atomic import replacing
from lidarff.io.results import OutputKind
from lidarff.sim.runs.metrics import Metrics
from lidarff.sim.runs.own_wind import HubWind
from lidarff.sim.runs.provenance import source_digest
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.series import RunSeries
from lidarff.sim.wind.sources import files_digest

FORMAT_VERSION = 1
FIELDS = tuple(field.name for field in fields(RunSeries) if field.name != "channels")
CHANNEL = "channel."

_log = logging.getLogger(__name__)


class Job(NamedTuple):
    wind_m_s: float
    seed: int
    case: Case

    def __str__(self) -> str:
        return f"{self.wind_m_s:g} m/s, seed {self.seed}, {self.case}"


class StoredRun(NamedTuple):
    series: RunSeries
    metrics: Metrics
    hub_wind: HubWind | None = None  # of a user's own wind, with the run of feedback alone


class Store:
    """One .npz file for each run. A file counts only if it was made from the same inputs."""

    def __init__(self, folder: Path, fingerprint: Callable[[Job], str]) -> None:
        self.folder, self._fingerprint = folder, fingerprint

    @classmethod
    def of(cls, folder: Path, scenario: Scenario, config: Config, simulator: Simulator) -> Self:
        """The inputs are the settings, the plant's and the wind's files, and this program."""
        which_runs: dict[str, Any] = dict.fromkeys(
            ("title", "config", "seeds", "perfect_preview", "no_lidar"), True
        )
        which_runs["wind"] = {"speeds_m_s", "weibull_scale_m_s", "weibull_shape"}
        settings = scenario.model_dump_json(exclude=which_runs)
        settings += config.model_dump_json(exclude={"site"})

        @cache
        def fingerprint(wind_m_s: float, seed: int) -> str:
            files = simulator.digest, files_digest(scenario.wind, wind_m_s, seed), source_digest()
            return hashlib.sha256("".join([settings, *files]).encode()).hexdigest()

        return cls(folder, lambda job: fingerprint(job.wind_m_s, job.seed))

    def path(self, job: Job) -> Path:
        return self.folder / f"{job.wind_m_s}m_s-seed{job.seed}-{job.case}.npz"

    def save(self, job: Job, run: StoredRun) -> None:
        about = {"version": FORMAT_VERSION, "fingerprint": self._fingerprint(job), **job._asdict()}
        about |= {"metrics": run.metrics, "hub_wind": run.hub_wind}
        contents: dict[str, Any] = {"about": json.dumps(about)}
        contents |= {name: getattr(run.series, name) for name in FIELDS}
        contents |= {CHANNEL + name: values for name, values in run.series.channels.items()}
        with replacing(self.path(job)) as scratch, scratch.open("wb") as file:
            np.savez(file, **contents)

    def load(self, job: Job) -> StoredRun | None:
        fingerprint = self._fingerprint(job)
        try:
            with self.path(job).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                about = json.loads(str(archive["about"]))
                if (about["version"], about["fingerprint"]) != (FORMAT_VERSION, fingerprint):
                    return None
                arrays = dict(archive)
            values = {n: a if a.ndim else a.item() for n, a in arrays.items() if n in FIELDS}
            named = {n.removeprefix(CHANNEL): a for n, a in arrays.items() if n.startswith(CHANNEL)}
            hub_wind = HubWind(*about["hub_wind"]) if about.get("hub_wind") else None
            return StoredRun(RunSeries(**values, channels=named), about["metrics"], hub_wind)
        except FileNotFoundError:
            return None
        except Exception:  # damage surfaces as many types, from zipfile, json and numpy
            _log.warning("%s is damaged, and is run again", self.path(job))
            return None

    def is_outdated(self, job: Job) -> bool:
        """Whether this run's place is taken by one from other inputs."""
        fingerprint = self._fingerprint(job)  # its wind files are checked before any run starts
        try:
            with self.path(job).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                return bool(json.loads(str(archive["about"]))["fingerprint"] != fingerprint)
        except Exception:  # absent or damaged, so there is nothing to lose
            return False


def _is_run(path: Path) -> bool:
    """Its first member says so, even if the rest is damaged."""
    with path.open("rb") as file:
        return file.read(39).endswith(b"about.npy")


STORED_RUN = OutputKind("a run of hil", _is_run)
