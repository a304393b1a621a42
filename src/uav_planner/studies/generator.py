"""The hotspot scenarios of the paper's section 3."""

import io
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from uav_planner.errors import MAX_MOVES, MAX_SIDE, MAX_UAVS, InputError
from uav_planner.files.output import check_writable, write_whole
from uav_planner.geometry.frames import Floats
from uav_planner.model.declaration import Declared, setting
from uav_planner.model.scenario import Scenario

_STATION = (0, 0)
_RESOLUTION = 30.0  # metres a cell: the paper's cells have no size, but waypoints need one


@dataclass(frozen=True, kw_only=True)
class Hotspots(Declared):
    """A square map of Gaussian hotspots, searched from its corner under the paper's rules."""

    size: int = setting(9, "Cells along each side of the map.", low=2, high=MAX_SIDE)
    hotspots: int = setting(2, "Hotspots, each on a random cell.", low=1, high=1000)
    spread: float = setting(
        3.0, "Standard deviation of a hotspot.", unit="cells", low=0.01, high=MAX_SIDE
    )
    uavs: int = setting(1, "UAVs, all at the station in cell [0, 0].", low=1, high=MAX_UAVS)
    horizon: int = setting(
        14, "Cells in each route, counting the station at both ends.",
        unit="steps", low=1, high=MAX_MOVES,
    )  # fmt: skip
    alpha: float = setting(1.0, "Weight of probability against time used.", low=0, high=1)
    revisit: bool = setting(False, "Whether a cell may be entered twice. The paper says no.")
    seed: int = setting(0, "Seed of the hotspots' places.", low=0, high=2**63 - 1)

    def probability(self) -> Floats:
        """Return the map, which sums to 1 and is 0 at the station."""
        # `random()` is the one draw that Python promises to keep the same in every version.
        draw, cells = random.Random(self.seed).random, self.size**2
        centres = [1 + int(draw() * (cells - 1)) for _ in range(self.hotspots)]
        down, across = (
            np.exp(-0.5 * (np.subtract.outer(centre, np.arange(self.size)) / self.spread) ** 2)
            for centre in np.divmod(centres, self.size)
        )
        values = down.T @ across
        values[_STATION] = 0.0
        return values / values.sum()

    def scenario(self) -> Scenario:
        """Return the scenario, as `load_scenario` would read it from `save`'s files."""
        return Scenario.from_array(
            self.probability(),
            resolution=_RESOLUTION,
            stations=[_STATION] * self.uavs,
            horizon=self.horizon,
            alpha=self.alpha,
            revisit=self.revisit,
        )

    def save(self, path: Path) -> Path:
        """Write a scenario file, and its map beside it. Return the map's path."""
        if path.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{path}: a scenario file's name must end in .yaml")
        # Not plain `.npy`, so that `-o map.yaml` cannot replace someone's own `map.npy`.
        map_path = path.with_suffix(".hotspots.npy")
        check_writable(path)
        array = io.BytesIO()
        np.save(array, self.probability())
        write_whole(map_path, array.getvalue())
        keys = {
            "map": {"file": map_path.name, "resolution": _RESOLUTION},
            "fleet": [{"id": f"uav{n + 1}", "station": list(_STATION)} for n in range(self.uavs)],
            "horizon": self.horizon,
            "alpha": self.alpha,
            "revisit": self.revisit,
        }
        origin = (
            f"# The map is from: uav-planner generate --size {self.size} "
            f"--hotspots {self.hotspots} --spread {self.spread} --seed {self.seed}\n"
        )
        write_whole(path, origin + yaml.safe_dump(keys, sort_keys=False, default_flow_style=None))
        return map_path
