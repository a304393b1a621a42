"""The largest input that the planner takes."""

MAX_SIDE = 4096  # cells along a map's side
MAX_UAVS = 128
MAX_MOVES = 100_000  # in one route
MAX_SCENARIO_BYTES = 1_000_000
MAX_DEADLINE = 3600.0  # seconds
CEILING = 120.0  # metres above the pad, past which most countries ask for a permit
