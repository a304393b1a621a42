"""The planner node's parameters, which may change while it runs."""

import difflib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from uav_planner.errors import InputError, PlannerError, unknown
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.mission.rules import MissionRules
from uav_planner.model.settings import Options, Settings
from uav_planner.ros.runtime.parameters import declare, group_from, origin_from, settings_from
from uav_planner.ros.runtime.settings import Framing, Origin
from uav_planner.solvers.registry import SOLVER_NAMES


class Configuration(NamedTuple):
    """The arguments of a `Mission`."""

    settings: Settings
    options: Options
    rules: MissionRules
    origin: GeoOrigin | None


def configuration_from(values: Mapping[str, Any]) -> Configuration:
    """Return what a whole set of parameter values means, or refuse it."""
    options = group_from(Options, values)
    if options.solver not in SOLVER_NAMES:
        raise unknown("solver", options.solver, SOLVER_NAMES)
    settings, rules = settings_from(values), group_from(MissionRules, values)
    if not settings.return_home:
        raise InputError("the node refuses return_home: false, since its UAVs must come back")
    return Configuration(settings, options, rules, origin_from(values))


class Parameters:
    """Declares the parameters. A change is checked with all the others before it is taken."""

    def __init__(self, node: Node, changed: Callable[[Configuration], None]) -> None:
        self._changed = changed
        self._values = {
            **declare(node, Settings),
            **declare(node, Options),
            # Whoever can set a parameter must not get to choose which file is overwritten.
            **declare(node, MissionRules, read_only=["state_file"]),
            **declare(node, Origin, prefix="origin."),
            **declare(node, Framing, read_only=True),
        }
        self.framing = group_from(Framing, self._values)
        self.current = configuration_from(self._values)
        # While it runs, the two are set one after the other, so this holds only at the start.
        if (self._values["origin.lat"] is None) != (self._values["origin.lon"] is None):
            raise InputError("set both origin.lat and origin.lon, or neither")
        node.add_on_set_parameters_callback(self._set)
        self._warn_of_misspellings(node)

    def _warn_of_misspellings(self, node: Node) -> None:
        """ROS drops an unknown parameter in silence. Only a near miss is surely meant for us."""
        for name in getattr(node, "_parameter_overrides", {}).keys() - self._values.keys():
            for near in difflib.get_close_matches(name, self._values, n=1, cutoff=0.8):
                node.get_logger().warning(
                    f"ignoring the parameter {name!r}: did you mean {near!r}?"
                )

    def _set(self, parameters: list[Parameter]) -> SetParametersResult:
        ours = {each.name: each.value for each in parameters if each.name in self._values}
        values = {**self._values, **ours}
        try:
            for name in (name for name, value in ours.items() if value is None):
                raise InputError(f"{name} cannot be deleted: give it a value")
            configuration = configuration_from(values)
            if configuration != self.current:
                self._changed(configuration)
        except Exception as error:  # an escaping error would end the node
            reason = str(error) if isinstance(error, PlannerError) else repr(error)
            return SetParametersResult(successful=False, reason=reason)
        self._values, self.current = values, configuration
        return SetParametersResult(successful=True)
