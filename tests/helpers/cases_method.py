"""Other values for chapters 1 to 6: parameters, a result that changes, and phrases absent and present."""

_SUMMER = {"pipe.inlet_temperature": 300}
_SMALL = {"domain.width": 24, "domain.breadth": 20, "green.modes": 19}
_OWN = {"layout.positions": [[-2, 0], [2, 1], [0, 5]], "search.max_iterations": 3, "time.steps": 30}

CASES = {
    "01-problem": (
        {"inlet_temperature": 300, "days": 90, "changes": _SMALL | _OWN},
        "spacing",
        ["barely meet", "just touch", "the soil cools"],
        ["warm zones overlap", "source's warming", "4.1 m"],
    ),
    "02-finite-differences": (
        {"diffusivity": 0.1, "days": 16, "changes": _SUMMER | {"time.steps": 20, "exchanger.side": 0.5}},
        "limit",
        ["inside the stability limit", "only just stable", "Cooling (K)"],
        ["unstable, at 1.92 times the limit", "Warming (K)", "2 × 2 nodes"],
    ),
    "03-green-function": (
        {"diffusivity": 1e-6, "changes": {"exchanger.side": 0.5}},
        "peak",
        ["Both theorems pass", "Both checks pass", "within hours"],
        ["fails to confirm Theorem 2", "too few modes", "m²/s"],
    ),
    "04-inverse-source": (
        {"steps": 30, "modes": 19, "changes": _SUMMER | {"green.scheme": "exact", "output.depth": 12}},
        "last_source",
        ["cold zone", "happen to cancel", "not confirmed", "At 20 m"],
        ["warm zone", "At 12 m", "on a wall face"],
    ),
    "05-pipe-flow": (
        {"distance": 1, "changes": _SUMMER | _SMALL | {"time.steps": 20, "grid.spacing": 1}},
        "outlet",
        ["cold upper soil", "Fluid gains", "both solvers agree"],
        ["read at 1 m, the fluid loses", "Soil gains (W)", "Even on the axis"],
    ),
    "06-one-exchanger": (
        {"steps": 30, "changes": _SUMMER | _SMALL | {"exchanger.side": 0.4, "grid.spacing": 1}},
        "disturbance_error",
        ["is confirmed", "that the paper reports", "cools a little more"],
        ["misses the warming", "Warming (K)", "which checks both"],
    ),
}
