"""The forms that a load takes in a scenario."""

import re
from collections.abc import Collection
from datetime import date
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Tag, model_validator

from geostudy.errors import InputError, suggestion
from geostudy.files.schema.settings import Number, exclusive, setting
from geostudy.files.schema.units import LOAD_UNITS, POWER_UNITS, RATE_UNITS
from geostudy.files.schema.values import (
    MAX_YEARS,
    Column,
    Columns,
    Native,
    TableFile,
    TaggedFile,
    at_most,
    either,
    spelled,
    within,
)

MAX_LOAD = 1e10  # W
MAX_LOAD_ROWS = MAX_YEARS * 8784  # the hours of a leap year
PEAK_HOURS = 6.0  # as in GHEtool
MAX_PEAK_HOURS = 300  # so that a peak of each way fits into February
PeakHours = Annotated[Number, within(0, MAX_PEAK_HOURS, "h", {"seconds": 1 / 3600})]


def _date(value: Any) -> str:
    try:
        return date.fromisoformat(str(value)[:10]).isoformat()
    except ValueError:
        raise ValueError(f"must be a date such as 2024-01-01; found {value!r:.60}") from None


def _unit(usual: Collection[str]) -> Any:
    """Takes a unit in any letter case, but neither mW for MW nor kW/h for kWh."""
    known = {name.lower(): name for name in (*usual, *RATE_UNITS)} | {"btuh": "Btu/h", "kbtuh": "kBtu/h"}

    def check(value: Any) -> str:
        text = re.sub(r"[\s.·_-]", "", str(value))
        if text.lower() not in known or re.match("m[WJ]", text):
            raise ValueError(f"{value!r:.60} is not known; {suggestion(str(value), usual)}")
        return known[text.lower()]

    return BeforeValidator(check)


class LoadFile(TableFile):
    """A table of loads."""

    unit: Annotated[str, _unit(LOAD_UNITS)] | None = setting(
        None,
        "",
        f"A power, the energy of each row, or a rate such as kWh/day: {', '.join(LOAD_UNITS)}. "
        "It wins over a header's unit, with a warning.",
    )
    extraction: Columns | None = setting(None, "", "Column or columns of heat taken from the ground.")
    injection: Columns | None = setting(None, "", "Column or columns of heat put into the ground.")
    column: Column | None = setting(None, "", "The one column of a net load with both signs.")
    positive: Annotated[str, spelled("extraction", "injection")] | None = setting(
        None, "", 'What a positive net load is: "extraction" or "injection".', "Positive means"
    )
    start: Annotated[str, BeforeValidator(_date)] | None = setting(
        None, "", "Date of the first row, to find 29 February in a file without dates."
    )
    minutes: Annotated[Number, within(1, 1440, "minutes")] | None = setting(
        None,
        "min",
        "Length of a row in a file without times, if it is not an hour or a month.",
        "Length of a row",
    )
    step: Annotated[str, spelled("hour", "day", "month")] | None = setting(
        None, "", 'What a row is in a file without times: "hour", "day" or "month".'
    )
    hot_water: Columns | None = setting(None, "", "Column or columns of hot water; [] for none.")
    peak_extraction: Column | None = setting(
        None, "", "Column of each month's peak of extraction or heating."
    )
    peak_injection: Column | None = setting(None, "", "Column of each month's peak of injection or cooling.")
    peak_unit: Annotated[str, _unit(POWER_UNITS)] | None = setting(
        None, "", f"Unit of the peaks: {', '.join(POWER_UNITS)}."
    )
    peak_hours: PeakHours | None = setting(
        None,
        "h",
        f"How long a peak lasts; by default as a column of durations says, or else {PEAK_HOURS:g}.",
        "Duration of a peak",
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.extraction or self.injection) and (self.column or self.positive):
            cause = "belongs to a net load, so it cannot stand beside extraction or injection"
            raise InputError(cause, "column" if self.column else "positive")
        exclusive(self, "minutes", "step")
        return self


_Watts = Annotated[Number, within(-MAX_LOAD, MAX_LOAD, "W")]
_Series = Annotated[tuple[_Watts, ...], at_most(MAX_LOAD_ROWS, "values"), Tag("<list>")]
Load = Annotated[
    TaggedFile | Annotated[LoadFile, Tag("<table>")] | _Series | Annotated[_Watts, Tag("<number>")],
    either("a number in W, a list of them, or a file"),
    Native,
]
