"""One cheap case for each chapter of part two.

A case holds other parameters, a result that they must change, phrases that the executed copy must not have,
and phrases that it must have.
"""

PART_TWO = {
    "11-design-model": (
        {"columns": 3, "rows": 3, "length": 500, "years": 2},
        "g_field",
        ["breaks the school's lower limit", "one cold body"],
        ["keeps the school's lower limit"],
    ),
    "12-validation": (
        {"spacing": 9, "refinement": 1.5, "time_steps": 8},
        "published_error",
        ["fails its test", "shows them converging"],
        ["On the finest grid"],
    ),
    "13-plan-a-field": (
        {"years": 1, "max_length": 250, "lower_limit": -6},
        "count",
        ["every later year", "does not freeze"],
        ["The ground may freeze"],
    ),
    "14-when-placement-pays": (
        {"side": 2, "years": 2, "imbalance": 0.5},
        "interference",
        ["only heats", "from the middle to the edge"],
        ["an imbalance of 0.5"],
    ),
    "15-exact-two-soils": (
        {"salt_conductivity": 1.0, "gravel_conductivity": 2.0, "years": 1, "refinement": 1},
        "ratio",
        ["insulates the salt", "they all go there"],
        ["A negative loss is a gain"],
    ),
    "16-layers-and-neighbour": (
        {"neighbour_load": -3000, "years": 2, "refinement": 1, "house_years": 2},
        "costs_us",
        ["first break its limit", "unsafe side"],
        ["keep its limit in every year", "is a warming"],
    ),
    "17-response-test": (
        {"logs": 1, "darcy_velocity": 0, "cut_hours": 0},
        "too_high",
        ["too high, and still rising", "pushes it the other way"],
        ["the last estimate is off by"],
    ),
    "18-groundwater": (
        {"velocity": 5, "top": 60, "bottom": 90, "years": 1, "refinement": 1},
        "speed",
        ["nearly a third", "hardly changes"],
        ["The aquifer covers"],
    ),
    "19-when-tilt-pays": (
        {"years": 1, "max_tilt": 8},
        "corner",
        ["toes spread out under", "Tilt pays where"],
        ["may tilt by **8 degrees**"],
    ),
}
