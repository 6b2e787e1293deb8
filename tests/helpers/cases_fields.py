"""Cheap other values for the chapters on fields.

Each case has the parameters, a result that they change, and the phrases that must be absent and present.
"""

SHORT = {"days": 24, "steps": 30}
COARSE = {"grid.spacing": 1, "grid.depth_spacing": 2}
SUMMER = {"pipe.inlet_temperature": 300}

CASES = {
    "07-lattice": (
        {**SHORT, "columns": 5, "rows": 5, "spacing": 7, "diffusivity": 0.1, "changes": COARSE | SUMMER},
        "disturbance_error",
        ["285.9", "are reproduced", "between four exchangers", "cold zone", "Cooling, Green", "headlines"],
        ["zone of warming", "Warming, Green"],
    ),
    "08-optimisation": (
        {
            **SHORT,
            "search_days": 24,
            "radius": 4,
            "changes": {
                **COARSE,
                "exchanger.side": 0.4,
                "layout.positions": [[-4, 0], [4, 0], [0, 7]],
                "green.interference": True,
            },
        },
        "on_boundary",
        ["9 of the 16", "56 %", "what the paper describes", "far too little to matter"],
        ["of the 3 exchangers", "green.interference = True", "The search changes the soil's heat"],
    ),
    "09-two-soils": (
        {
            **SHORT,
            "search_days": 24,
            "left_diffusivity": 0.1,
            "right_diffusivity": 0.04,
            "radii": [7],
            "longest_moves": [0.15],
            "changes": {**COARSE, "search.max_iterations": 5, "green.modes": 39},
        },
        "error_16",
        ["main features of all three layouts", "nearly an insulator", "the region is small", "put back"],
        ["**0** of the **1** pairs"],
    ),
    "your-own-experiment": (
        {"inlet_temperature": 300, "days": 24, "changes": {"search.radius": 8, "grid.spacing": 1}},
        None,
        ["pipe.inlet_temperature: 280"],
        ["pipe.inlet_temperature: 300", "Warning: The rings of 8 m"],
    ),
    "10-cost": (
        {"search_days": 8, "max_iterations": 5, "repeats": 1, "changes": {"grid.depth_spacing": 2}},
        "iterations",
        ["of the paper's size", "conclusion holds"],
        ["those of its own problem"],
    ),
}
