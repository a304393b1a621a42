"""ROS parameters, made from the settings' declarations."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node

from uav_planner.errors import InputError
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.model.declaration import Declaration, declared
from uav_planner.model.settings import BUDGETS, DEFAULT_ENDURANCE, Settings
from uav_planner.ros.runtime.settings import Origin

Group = TypeVar("Group")
UNSET = -1  # a ROS parameter cannot be emptied once it is set, so a number has to say so


def default_of(declaration: Declaration) -> Any:
    """Return the value of a setting's parameter when nobody has given one."""
    if declaration.default is not None:
        return declaration.default
    if declaration.kind is str:
        return ""
    return declaration.kind(UNSET) if _takes_unset(declaration) else None


def _takes_unset(declaration: Declaration) -> bool:
    return declaration.default is None and declaration.low is not None and declaration.low >= 0


def allowed(declaration: Declaration) -> str:
    """Return the numbers that a parameter takes, in words."""
    return declaration.allowed + (f", or {UNSET} for unset" if _takes_unset(declaration) else "")


def _descriptor(declaration: Declaration, read_only: bool) -> ParameterDescriptor:
    # Dynamic typing, because `deadline:=2` is an integer. The declaration checks the type.
    descriptor = ParameterDescriptor(
        description=declaration.help, read_only=read_only, dynamic_typing=True
    )
    if declaration.kind not in (int, float):
        return descriptor
    descriptor.additional_constraints = allowed(declaration)
    low, high = UNSET if _takes_unset(declaration) else declaration.low, declaration.high
    if low is not None and high is not None:
        if declaration.kind is int:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        else:
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
    return descriptor


def declare(
    node: Node,
    group: type,
    *,
    prefix: str = "",
    read_only: bool | Collection[str] = False,
    defaults: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Declare a parameter for each setting of a group, and return their values by name.

    `read_only` is true for all of them, or names some. `defaults` replace the declared ones, by
    the setting's name.
    """
    values = {}
    for name, declaration in declared(group).items():
        fixed = read_only if isinstance(read_only, bool) else name in read_only
        descriptor = _descriptor(declaration, fixed)
        default = (defaults or {}).get(name)
        default = default_of(declaration) if default is None else default
        try:
            parameter = node.declare_parameter(prefix + name, default, descriptor)
        except InvalidParameterValueException as error:
            raise InputError(
                f"the parameter {prefix}{name} is out of range: it must be {declaration.allowed}"
            ) from error
        values[prefix + name] = parameter.value
    return values


def _given(group: type, values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    given = {}
    for name, declaration in declared(group).items():
        value = values.get(prefix + name)
        unset = declaration.default is None and value == default_of(declaration)
        if value is not None and not unset:
            given[name] = value
    return given


def group_from(group: type[Group], values: Mapping[str, Any], prefix: str = "") -> Group:
    """Return a group of settings, checked, from parameter values."""
    return group(**_given(group, values, prefix))


def settings_from(values: Mapping[str, Any]) -> Settings:
    """Return the search's settings from parameter values, with a budget if they have none."""
    given = _given(Settings, values)
    budgets = [name for name in BUDGETS if name in given]
    if len(budgets) > 1:
        raise InputError(
            f"{' and '.join(budgets)} are set, but there can be only one budget: "
            f"set the others to {UNSET}"
        )
    return Settings(**given) if budgets else Settings(**given, endurance=DEFAULT_ENDURANCE)


def origin_from(values: Mapping[str, Any]) -> GeoOrigin | None:
    """Return the map frame's place on Earth, or None until both of its angles are given."""
    origin = group_from(Origin, values, "origin.")
    if origin.lat is None or origin.lon is None:
        return None
    return GeoOrigin(origin.lat, origin.lon, origin.alt)
