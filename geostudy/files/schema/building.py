"""The keys of `[building]`."""

from typing import Annotated, Any, Self, TypeVar

from pydantic import Tag, model_validator

from geostudy.errors import MissingError
from geostudy.files.schema.loads import MAX_LOAD, PEAK_HOURS, PeakHours
from geostudy.files.schema.settings import File, Number, Section, setting
from geostudy.files.schema.values import Native, either, shaped, within

_FORMS = "one number, or 12 from January to December"
_Value = TypeVar("_Value")
_Monthly = Annotated[
    Annotated[_Value, Tag("<number>")] | Annotated[tuple[_Value, ...], shaped(_FORMS, 12), Tag("<list>")],
    either(_FORMS),
    Native,
]
_Energies = _Monthly[Annotated[Number, within(0, 8.76 * MAX_LOAD, "kWh")]]
_Powers = _Monthly[Annotated[Number, within(0, MAX_LOAD / 1e3, "kW")]]
_Durations = _Monthly[PeakHours]


class BuildingSettings(Section):
    """`[building]`"""

    heating_kwh: _Energies = setting(
        0.0, "kWh", "Heating without hot water: a year's, or 12 monthly values.", "Heating demand"
    )
    peak_heating_kw: _Powers = setting(
        0.0,
        "kW",
        "The largest hourly output of heat, hot water included, or 12 monthly peaks.",
        "Peak heating",
    )
    hot_water_kwh: _Energies = setting(
        0.0, "kWh", "Hot water: a year's, or 12 monthly values.", "Hot water demand"
    )
    cooling_kwh: _Energies = setting(0.0, "kWh", "Cooling: a year's, or 12 monthly values.", "Cooling demand")
    peak_cooling_kw: _Powers = setting(
        0.0, "kW", "The largest hourly cooling, or 12 monthly peaks.", "Peak cooling"
    )
    peak_hours: _Durations = setting(
        PEAK_HOURS, "h", "How long a peak lasts: one value, or 12.", "Duration of a peak", needs="months"
    )
    weather: Annotated[File, Native] | None = setting(
        None,
        "",
        "An EPW file that shapes a year's values; by default a generic temperate year.",
        "Weather file",
    )

    @property
    def heats(self) -> bool:
        """Whether it needs any heating or hot water."""
        return _some(self.heating_kwh) or _some(self.hot_water_kwh)

    @property
    def cools(self) -> bool:
        """Whether it needs any cooling."""
        return _some(self.cooling_kwh)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.heats or self.cools):
            raise MissingError("give the heating, hot water or cooling of a year", "heating_kwh")
        for kind in ("heating", "cooling"):
            energy = getattr(self, f"{kind}_kwh")
            peak = getattr(self, f"peak_{kind}_kw")
            if energy and not isinstance(energy, tuple) and not _some(peak):
                advice = f"a year's {kind} needs its peak, such as the heat pump's output"
                raise MissingError(advice, f"peak_{kind}_kw")
        return self


def _some(values: Any) -> bool:
    return any(values) if isinstance(values, tuple) else bool(values)
