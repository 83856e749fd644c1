"""The `wind` section of a scenario."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lidarff.config import Config
from lidarff.config.base import Number, Section
from lidarff.config.turbulence import IEC_REFERENCE_INTENSITY, Turbulence, with_iec_defaults
from lidarff.sim.wind.fields import GUST_DURATION_S, iec_sigma


def as_list(value: object) -> object:
    return [value] if isinstance(value, int | float | str) else value


def distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(set(values)) < len(values):
        raise ValueError("holds a value twice; each must differ")
    return values


Speed = Annotated[Number, Field(ge=3, le=30)]


class Gust(Section):
    """The extreme operating gust. Its amplitude is that of IEC 61400-1, unless given."""

    start_s: Number = Field(10.0, ge=0)
    amplitude_m_s: Number | None = Field(None, gt=0, le=30)


class WindSettings(Section):
    speeds_m_s: Annotated[
        tuple[Speed, ...],
        Field(min_length=1, max_length=100),
        BeforeValidator(as_list),
        AfterValidator(distinct),
    ]
    reference_intensity: Number = Field(0.14, gt=0, le=0.3)
    intensity: Number | None = Field(None, ge=0, le=0.6)
    turbulence: Turbulence | None = None
    shear_exponent: Number = Field(0.14, ge=-0.3, le=0.7)
    induction: bool = True
    gust: Gust | None = None
    weibull_scale_m_s: Number = Field(11.28, ge=3, le=20)
    weibull_shape: Number = Field(2.0, ge=1, le=3)

    @model_validator(mode="before")
    @classmethod
    def _iec_defaults(cls, section: object) -> object:
        """Stand-ins for the turbine and its site, until `with_site_defaults` knows them."""
        return _with_class_defaults(section, "mann", 60.0)

    def check_fits(self, duration_s: float) -> None:
        if self.gust and self.gust.start_s + GUST_DURATION_S > duration_s:
            raise ValueError(f"wind.gust lasts {GUST_DURATION_S} s, and ends after duration_s")

    def sigma_m_s(self, mean_m_s: float) -> float:
        if self.intensity is None:
            return iec_sigma(mean_m_s, self.reference_intensity)
        return self.intensity * mean_m_s


def with_site_defaults(section: object, config: Config) -> object:
    """An unvalidated `wind` section, with what its `turbulence.iec_class` means on this turbine."""
    return _with_class_defaults(section, config.turbulence.model, config.turbine.hub_height_m)


def _with_class_defaults(section: object, model: str, hub_height_m: float) -> object:
    if not isinstance(section, dict) or not isinstance(section.get("turbulence"), dict):
        return section
    reference = IEC_REFERENCE_INTENSITY.get(str(section["turbulence"].get("iec_class")))
    if reference is None:
        return section
    turbulence = with_iec_defaults({"model": model, **section["turbulence"]}, hub_height_m)
    return {"reference_intensity": reference, **section, "turbulence": turbulence}
