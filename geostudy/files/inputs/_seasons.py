"""Whether the loads and the surface's seasons keep one calendar.

With `operation.first_month` they do. Without it, each counts from the first value of the field's own load.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geostudy.design.case import Case
from geostudy.design.data.months import day_in_words
from geostudy.design.ground import DAY, HOUR, HOURS_PER_YEAR
from geostudy.files.findings import Account
from geostudy.files.read.loads import read_series
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.ground import GroundSettings

_IN_STEP = 7  # days by which two loads may be shifted, and still have the same seasons


def in_season(case: Case, settings: DesignSettings, files: Mapping[str, bytes], notes: list[str]) -> Case:
    """The case with its coldest day counted from 1 January. What is out of step with its load is told."""
    if settings.operation.first_month:
        return case
    operation = case.operation
    start = round(operation.start / HOUR)
    advice = f"⟦ With `operation.first_month` = {operation.first_month}, all follow the calendar.⟧"
    for number, (given, other) in enumerate(zip(settings.neighbours, case.neighbours, strict=True), 1):
        if not np.ptp(other.load):
            continue
        key = f"neighbours.{number}.load"
        theirs = read_series(given.load, key, files, operation.years, [], False, None).start
        days = min((theirs - start) % HOURS_PER_YEAR, (start - theirs) % HOURS_PER_YEAR) // 24
        if days > _IN_STEP:
            shift = f"its value for {day_in_words(theirs)} falls on {day_in_words(start)}"
            words = f"`{key}` starts with ours, so {shift}, {days} days out of season.{advice}"
            Account(notes, key).assumed(words, matters=True, amount=days, unit="days")

    ground = case.ground
    if not (start and ground.seasonal_amplitude):
        return case
    coldest = (ground.coldest_day + operation.start / DAY) % 365
    is_default = ground.coldest_day == GroundSettings.model_fields["coldest_day"].default
    Account(notes, "ground.coldest_day").assumed(
        "`ground.coldest_day` counts from the start of operation, so the surface is coldest on "
        f"{day_in_words(24 * coldest)}.{advice}",
        matters=is_default and start > 24 * _IN_STEP,
    )
    return replace(case, ground=replace(ground, coldest_day=coldest))
