"""Numbers that the model and the scenario's keys share. Checking a scenario loads no numerical library."""

MAX_BOREHOLES = 5_000
"""In all fields together. The solver's work grows with the cube of their number."""

MAX_SEARCHED_BOREHOLES = 2_000
"""The same for `optimize` and `plan`, which solve a field hundreds of times."""

MAX_DARCY_VELOCITY = 300.0
"""m/year. Up to here the fluid is within 1 % of the moving line source; at 500 it is 1.1 % off."""

WATER_HEAT_CAPACITY = 4.19e6
"""Of groundwater near 10 °C, J/(m³ K)."""

BURIED_DEPTH = 2.0
"""Of a usual borehole's upper end, m."""

RADIUS = 0.07
"""Of a usual borehole, m."""

FLOW = 0.5
"""A usual flow in one borehole, kg/s."""

WATER_SPECIFIC_HEAT = 4182.0
"""Of water at 20 °C, J/(kg K)."""

MAX_TILT = 45.0
"""Degrees from the vertical, up to which the solver is checked."""

MAX_PATHS = 400
"""Boreholes in all fields together, if any is tilted or lengths differ. Work grows with their square."""
