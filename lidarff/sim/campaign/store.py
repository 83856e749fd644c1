"""Finished runs on disk, so that an interrupted campaign resumes."""

import hashlib
import json
import logging
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.files import replacing
from lidarff.sim.campaign.metrics import Metrics
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.series import Series

FORMAT_VERSION = 1
PACKAGE = Path(__file__).parents[2]
COMPUTING = ("config", "physics", "precompute", "pipeline", "sim", "openfast")
SCALARS = ("rated_speed", "missed_deadlines")

_log = logging.getLogger(__name__)


class Job(NamedTuple):
    wind_m_s: float
    seed: int
    case: Case

    def __str__(self) -> str:
        return f"{self.wind_m_s:g} m/s, seed {self.seed}, {self.case}"


class Run(NamedTuple):
    series: Series
    metrics: Metrics


class Store:
    """One .npz file for each run. A file counts only if it was made from the same inputs."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self._folder, self._fingerprint = folder, fingerprint
        folder.mkdir(parents=True, exist_ok=True)

    def path(self, job: Job) -> Path:
        return self._folder / f"{job.wind_m_s}m_s-seed{job.seed}-{job.case}.npz"

    def save(self, job: Job, run: Run) -> None:
        about = {"version": FORMAT_VERSION, "fingerprint": self._fingerprint, **job._asdict()}
        contents: dict[str, Any] = {"about": json.dumps({**about, "metrics": run.metrics})}
        contents |= {field.name: getattr(run.series, field.name) for field in fields(Series)}
        with replacing(self.path(job)) as scratch, scratch.open("wb") as file:
            np.savez(file, **contents)

    def load(self, job: Job) -> Run | None:
        try:
            with self.path(job).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                about = json.loads(str(archive["about"]))
                if (about["version"], about["fingerprint"]) != (FORMAT_VERSION, self._fingerprint):
                    return None
                values = {field.name: archive[field.name] for field in fields(Series)}
            values |= {name: values[name].item() for name in SCALARS}
            return Run(Series(**values), about["metrics"])
        except FileNotFoundError:
            return None
        except Exception:  # damage surfaces as many types, from zipfile, json and numpy
            _log.warning("%s is damaged, and is run again", self.path(job))
            return None


def fingerprint(scenario: Scenario, config: Config, plant_digest: str = "") -> str:
    """Changes with everything that a run depends on, this program's code included."""
    which_runs: dict[str, Any] = dict.fromkeys(
        ("title", "config", "seeds", "perfect_preview"), True
    )
    which_runs["wind"] = {"speeds_m_s", "weibull_scale_m_s", "weibull_shape"}
    settings = scenario.model_dump_json(exclude=which_runs), config.model_dump_json()
    return hashlib.sha256("".join([*settings, plant_digest, _code()]).encode()).hexdigest()


@cache
def _code() -> str:
    digest = hashlib.sha256()
    for path in sorted(path for name in COMPUTING for path in (PACKAGE / name).rglob("*")):
        if path.suffix in (".py", ".yaml", ".csv"):
            digest.update(path.read_bytes())
    return digest.hexdigest()
