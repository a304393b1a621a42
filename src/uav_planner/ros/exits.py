"""What the launch file does when one of its nodes exits. This needs no ROS."""

from collections.abc import Mapping
from typing import Any, NamedTuple

REFUSED = 2  # the exit status of a node that has named what it cannot work with
# An environment variable: where a planner that will be respawned saves, if it has no state_file.
SPARE_STATE_FILE = "UAV_PLANNER_SPARE_STATE_FILE"


class Sequel(NamedTuple):
    """What follows an exit: whether the other nodes stop, and whether the launch has failed."""

    news: str
    stop: bool
    failed: bool


class Exits:
    """Judges the exits of the nodes that `nodes_for` has chosen.

    No crash stops the bridge, since UAVs in the air would lose their link.
    """

    def __init__(self, nodes: Mapping[str, Mapping[str, Any]], respawn: bool) -> None:
        self._has_bridge = "fleet_bridge" in nodes
        self.respawned = {"planner_node"} if respawn else set()
        # A simulator's fleet dies with its bridge, and odometry's must be first heard on its pads.
        if respawn and nodes.get("fleet_bridge", {}).get("backend") == "px4":
            self.respawned.add("fleet_bridge")
        self._lands = bool(nodes.get("fleet_bridge", {}).get("exit_when_landed"))
        self._restarted: set[str] = set()
        self._stopping = False

    def after(self, executable: str, status: int) -> Sequel | None:
        """Return what follows an exit. A status below 0 is the signal that killed the node."""
        if self._stopping:
            return None
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        bridge = executable == "fleet_bridge"
        never_ran = status == REFUSED and executable not in self._restarted
        over = never_ran or (bridge and self._lands and status == 0)
        if executable in self.respawned and not over:
            self._restarted.add(executable)
            return Sequel(f"{executable} {how}, and is started again", stop=False, failed=False)
        self._stopping = over or bridge or (executable == "planner_node" and not self._has_bridge)
        then = "so the others are stopped" if self._stopping else "and the others go on"
        return Sequel(f"{executable} {how}, {then}", self._stopping, failed=status != 0)
