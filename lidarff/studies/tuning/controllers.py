"""A controller on the bench: the turbine's feedback, and what the law adds to it."""

from typing import NamedTuple

from lidarff.config import Config
from lidarff.config.sections.turbine import PitchCurve, SpeedLoop
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.scenario import Case
from lidarff.studies.tuning.law_settings import with_settings
from lidarff.studies.tuning.retune import STOCK, retuned
from lidarff.studies.tuning.search import Settings


class Controller(NamedTuple):
    """`settings` are those of the retune and of the law."""

    case: Case
    settings: Settings

    @property
    def is_on_stock(self) -> bool:
        """Whether its feedback is one that no search may change."""
        return not self.settings.keys() & STOCK.keys()

    @property
    def retune(self) -> Settings:
        """The feedback's settings that differ from the stock's."""
        return {
            key: value for key, value in self.settings.items() if STOCK.get(key, value) != value
        }

    @property
    def alone(self) -> "Controller":
        """Its feedback, which is all that is left while lidarff is out."""
        return Controller("feedback", self.retune)

    @property
    def without_lidar(self) -> "Controller":
        return Controller("no_lidar", self.settings) if self.case == "feedforward" else self

    def applied(self, turbine: TurbineModel, config: Config) -> tuple[TurbineModel, Config]:
        """The turbine with this feedback, and the configuration that describes it and the law."""
        is_off = self.case == "feedback"
        config = with_settings(config, {"gain": 0.0} if is_off else self.settings)
        if not self.retune:
            return turbine, config
        turbine = retuned(turbine, self.retune)
        keys, loop = turbine.controller_keys(), config.turbine.speed_loop
        assert loop is not None
        gains = {
            key: keys["speed_loop"][key] for key in ("pitch_deg", "proportional_s", "integral")
        }
        described = {
            "min_pitch": PitchCurve(**keys["min_pitch"]),
            "speed_loop": SpeedLoop(**loop.model_dump(exclude_unset=True) | gains),
        }
        section = config.turbine.model_copy(update=described)
        return turbine, config.model_copy(update={"turbine": section})


STOCK_FEEDBACK = Controller("feedback", {})
