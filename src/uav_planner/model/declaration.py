"""Declare a setting once. Scenario keys, flags, ROS parameters and the reference follow from it."""

import dataclasses
import functools
import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_planner.errors import InputError, TooLarge


@dataclass(frozen=True)
class Declaration:
    """One setting. A default of None means that it may be left unset."""

    name: str
    kind: type
    default: Any
    unit: str
    help: str
    low: float | None = None
    high: float | None = None

    def checked(self, value: Any) -> Any:
        """Return the value as this setting's type, or raise an error that names the setting."""
        if value is None and self.default is None:
            return None
        if self.kind in (bool, str):
            if not isinstance(value, (bool, np.bool_) if self.kind is bool else str):
                wanted = "true or false" if self.kind is bool else "text"
                raise InputError(f"{self.name} must be {wanted}, not {value!r}")
            return self.kind(value)
        number: Any = value
        whole = isinstance(value, int | numbers.Integral) and not isinstance(value, bool)
        real = isinstance(value, float | numbers.Real) and not isinstance(value, bool)
        fault = InputError
        if whole or (real and math.isfinite(number)):
            if self.high is not None and number > self.high:
                fault = TooLarge
            elif (self.low is None or number >= self.low) and not (self.kind is int and number % 1):
                return self.kind(number)
        raise fault(f"{self.name} must be {self.allowed}, not {value!r}")

    @property
    def allowed(self) -> str:
        """The numbers that this setting takes, in words."""
        words = "a whole number" if self.kind is int else "a number"
        if self.low is not None and self.high is not None:
            words += f" from {_plain(self.low)} to {_plain(self.high)}"
        elif self.low is not None:
            words += f" of at least {_plain(self.low)}"
        return f"{words} ({self.unit})" if self.unit else words


def _plain(number: float) -> str:
    return str(int(number)) if number % 1 == 0 else str(number)


def setting(
    default: Any,
    help: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    kind: type | None = None,
) -> Any:
    """Declare a field of a `Declared` dataclass. `kind` is needed when the default is None."""
    declaration = Declaration("", kind or type(default), default, unit, help, low, high)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def declared(group: Any) -> dict[str, Declaration]:
    """Return the settings of a dataclass, or of an instance of one, by name."""
    return dict(_declared(group if isinstance(group, type) else type(group)))


@functools.cache
def _declared(group: type) -> dict[str, Declaration]:
    return {
        field.name: dataclasses.replace(field.metadata["declaration"], name=field.name)
        for field in dataclasses.fields(group)
        if "declaration" in field.metadata
    }


@dataclass(frozen=True)
class Declared:
    """A group of settings that checks its values when it is made."""

    def __post_init__(self) -> None:
        for name, declaration in declared(self).items():
            object.__setattr__(self, name, declaration.checked(getattr(self, name)))
