"""A small plot that a sewer crosses."""

PLOT = [[0, 0], [30, 0], [30, 16], [0, 16]]
SEWER = [[-5, 1], [15, 4], [35, 1]]
HOUSE = [[5, 3], [15, 3], [15, 13], [5, 13]]
TABLE = {
    "model": "design",
    "ground": {"conductivity": 2.0, "heat_capacity": 2.2e6, "temperature": 11.0},
    "boreholes": {"length": 60.0, "count": 4},
    "operation": {"years": 1, "load": 3000.0},
    "search": {"restarts": 0},
}
