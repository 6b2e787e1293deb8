"""Cheap other parameters for the chapters of part two, and a recorded result that they must change."""

PART_TWO = {
    "11-design-model": ({"columns": 3, "rows": 2, "spacing": 5, "years": 2}, "g_field"),
    "12-validation": ({"spacing": 4, "refinement": 1.5, "time_steps": 12}, "published_error"),
    "13-plan-a-field": ({"years": 2, "max_length": 200, "lower_limit": 0}, "count"),
    "14-when-placement-pays": ({"side": 3, "years": 3}, "interference"),
    "15-exact-two-soils": ({"gravel_conductivity": 0.6, "years": 2, "refinement": 1}, "ratio"),
    "16-layers-and-neighbour": ({"neighbour_load": 3000, "years": 3, "refinement": 1}, "costs_us"),
    "17-response-test": ({"logs": 2, "darcy_velocity": 100}, "too_high"),
    "18-groundwater": ({"velocity": 5, "years": 2, "refinement": 1}, "speed"),
    "19-when-tilt-pays": ({"years": 3, "max_tilt": 8}, "corner"),
}
