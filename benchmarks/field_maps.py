"""What the solver's benchmarks share: the field scenarios, by name."""

from pathlib import Path

import uav_planner

FIELD = {
    path.stem: uav_planner.load_scenario(path)
    for path in sorted(Path(__file__).with_name("field").glob("*.yaml"))
}
