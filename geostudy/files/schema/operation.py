"""The keys of `[operation]`."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, Any, Final, Self, TypeVar

from pydantic import AfterValidator, Tag, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from geostudy.design.data.constants import FLOW
from geostudy.errors import InputError, MissingError
from geostudy.files.schema.loads import Load
from geostudy.files.schema.settings import Number, Section, Whole, exclusive, needs_of, setting
from geostudy.files.schema.values import (
    MAX_YEARS,
    Celsius,
    Native,
    at_most,
    either,
    shaped,
    spelled,
    within,
)

_ANTIFREEZES = ("ethylene glycol", "propylene glycol", "ethyl alcohol", "methyl alcohol")
FLUIDS = ("water", *_ANTIFREEZES)
LIMITED: Final = ("entering", "mean", "leaving", "monthly", "monthly_leaving")
"""The temperatures that may have limits, each under the key `<name>_limits`."""


def _or_unbounded(value: Any, check: ValidatorFunctionWrapHandler) -> Any:
    """A bound may be infinite. JSON has no such number, so the word serves too."""
    return float(value) if value in (inf, -inf, "inf", "+inf", "-inf") else check(value)


_Bound = Annotated[Celsius, WrapValidator(_or_unbounded)]
_Limits = Annotated[
    tuple[_Bound, _Bound], shaped("[lowest, highest] in °C, with -inf or inf for a side without a limit")
]


def _distinct(points: Any) -> Any:
    if len({temperature for temperature, _ in points}) < max(len(points), 2):
        raise ValueError("needs two or more points [°C, value], each at its own temperature")
    return points


_Value = TypeVar("_Value")
_Point = Annotated[tuple[Celsius, _Value], shaped("a point [entering temperature in °C, value]")]
_Curve = Annotated[
    Annotated[_Value, Tag("<number>")]
    | Annotated[tuple[_Point[_Value], ...], at_most(100, "points"), AfterValidator(_distinct), Tag("<list>")],
    either("a number, or points [[°C, value], ...]"),
    Native,
]
_Cops = _Curve[Annotated[Number, within(1, 100)]]
_Eers = _Curve[Annotated[Number, within(0.5, 1e12)]]  # free cooling is often entered as 99999
_Outputs = _Curve[Annotated[Number, within(0, 1e7, "kW")]]


class OperationSettings(Section):
    """`[operation]`"""

    years: Annotated[Whole, within(1, MAX_YEARS)] = setting(
        20, "years", "Horizon; a year has 8,760 h.", "Years of operation"
    )
    load: Load | None = setting(
        None, "W", "Ground load, extraction positive: a constant, monthly, daily or hourly values, or a file."
    )
    inlet_temperature: Celsius | None = setting(None, "°C", "Fluid into the boreholes, in place of load.")
    flow: Annotated[Number, within(1e-5, 100, "kg/s", {"kg/h": 1 / 3600})] | None = setting(
        FLOW,
        "kg/s",
        "Mass flow in each borehole, unless temperature_difference is given.",
        "Flow in each borehole",
    )
    temperature_difference: Annotated[Number, within(0.1, 30, "K")] | None = setting(
        None,
        "K",
        "Across the heat pump in the hour of its greatest ground load, in or out; in place of flow.",
        "Temperature difference across the heat pump",
        needs="load",
    )
    specific_heat: Annotated[Number, within(500, 6000, "J/(kg K)", {"kJ/(kg K)": 1e3})] | None = setting(
        None, "J/(kg K)", "Of the fluid; 4,182 unless a fluid is named."
    )
    fluid: Annotated[str, spelled(*FLUIDS)] | None = setting(None, "", f"One of {', '.join(FLUIDS)}.")
    concentration: Annotated[Number, within(0, 0.6, "", {"percent": 0.01})] | None = setting(
        None, "kg/kg", "Mass fraction of the antifreeze in water.", "Share of antifreeze"
    )
    fluid_temperature: Celsius | None = setting(
        None,
        "°C",
        "Holds the fluid's properties at this temperature. Without it they are taken at the ground's, "
        "but in a described pipe the viscosity follows the fluid.",
        "Temperature of the fluid's properties",
        needs="fluid",
    )
    entering_limits: _Limits | None = setting(
        None,
        "°C",
        "Bounds on the fluid that enters the heat pump. In all limits, [0, inf] has no upper one.",
        "Limits on the fluid entering the heat pump",
    )
    mean_limits: _Limits | None = setting(
        None,
        "°C",
        "Bounds on the mean of the entering and the leaving fluid.",
        "Limits on the mean fluid temperature",
    )
    leaving_limits: _Limits | None = setting(
        None,
        "°C",
        "Bounds on the fluid that leaves the heat pump for the ground.",
        "Limits on the fluid leaving the heat pump",
    )
    monthly_limits: _Limits | None = setting(
        None,
        "°C",
        "Bounds on the mean fluid temperature, averaged over each calendar month.",
        "Limits on the fluid's monthly mean",
    )
    monthly_leaving_limits: _Limits | None = setting(
        None,
        "°C",
        "Bounds on the fluid that leaves the heat pump, averaged over each calendar month.",
        "Limits on the leaving fluid's monthly mean",
    )
    load_margin: Annotated[Number, within(0, 200, "%")] | None = setting(
        None,
        "%",
        "size and plan keep the limits under this much more load; simulate and optimize check them.",
        "Margin on the load",
        needs="load choice",
    )
    cop: _Cops | None = setting(
        None,
        "W/W",
        "Heating per unit of electricity, or points [°C, COP]. With it, a load is the building's.",
        "COP in heating",
        needs="load",
    )
    eer: _Eers | None = setting(
        None,
        "W/W",
        "Cooling per unit of electricity, or points [°C, EER]. With it, a load is the building's.",
        "EER in cooling",
        needs="load cooling",
    )
    hot_water_cop: _Cops | None = setting(
        None, "W/W", "The COP for hot water, or points; by default cop.", "COP for hot water"
    )
    capacity_kw: _Outputs | None = setting(
        None,
        "kW",
        "The most heat that the heat pump delivers, or points [°C, kW]. A backup gives the rest. "
        "Without cop and eer, the most that the ground gives.",
        "Capacity of the heat pump",
        needs="load",
    )
    cooling_capacity_kw: _Outputs | None = setting(
        None, "kW", "As capacity_kw, for cooling.", "Cooling capacity", needs="load"
    )
    regeneration: Annotated[Number, within(0, 200, "%")] | None = setting(
        None,
        "%",
        "Of each year's net extraction, put back from 9:00 to 17:00 in the load's six warm months.",
        needs="load",
    )
    first_month: Annotated[Whole, within(1, 12)] | None = setting(
        None,
        "",
        "The month in which operation starts, 1 for January; by default with the load's first value.",
        "First month of operation",
    )
    pump_efficiency: Annotated[Number, within(0.01, 1, "", {"percent": 0.01})] = setting(
        0.5,
        "W/W",
        "Of the circulating pump, from electricity to the fluid.",
        "Efficiency of the circulating pump",
        needs="pump",
    )
    other_loss_kpa: Annotated[Number, within(0, 1000, "kPa", {"Pa": 1e-3})] = setting(
        0.0,
        "kPa",
        "Pressure lost outside the boreholes: in the heat pump, the manifold and the feeds.",
        "Pressure loss outside the boreholes",
        needs="pump",
    )

    @classmethod
    def needing_a_load(cls) -> list[str]:
        """The keys that cannot stand beside an inlet temperature."""
        return [name for name, field in cls.model_fields.items() if "load" in needs_of(field)]

    @model_validator(mode="before")
    @classmethod
    def _no_default_flow(cls, table: Any) -> Any:
        """Beside a temperature difference the flow has no default, so a saved scenario holds only one."""
        if not isinstance(table, Mapping) or table.get("flow") is not None:
            return table
        if table.get("temperature_difference") is None:
            return {key: value for key, value in table.items() if key != "flow"}
        return {**table, "flow": None}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        exclusive(self, "load", "inlet_temperature")
        exclusive(self, "flow", "temperature_difference")
        for key in self.needing_a_load():
            exclusive(self, "inlet_temperature", key)
        if self.hot_water_cop and not self.cop:
            raise MissingError("`hot_water_cop` belongs to a heat pump, so give its COP, as 4.0", "cop")
        exclusive(self, "fluid", "specific_heat")
        for key in (f"{name}_limits" for name in LIMITED):
            limits = getattr(self, key)
            if limits and limits[0] >= limits[1]:
                raise InputError(f"the lower limit comes first and must be lower; found {list(limits)}", key)
            if limits == (-inf, inf):
                raise InputError("limits neither side; give a bound, or leave the key out", key)
        if self.fluid in _ANTIFREEZES and self.concentration is None:
            raise MissingError(f"give the mass fraction of {self.fluid}, as 0.25", "concentration")
        if self.fluid not in _ANTIFREEZES and self.concentration:
            raise InputError(f"a concentration needs an antifreeze: {', '.join(_ANTIFREEZES)}", "fluid")
        return self
