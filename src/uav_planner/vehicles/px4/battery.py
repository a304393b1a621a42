"""From what the autopilot says of its battery to seconds of flight."""

from dataclasses import dataclass

# PX4 SITL's battery falls to half in 30 s and stays there, so only a lower reading is believed.
TRUSTED_BELOW = 0.45


@dataclass(frozen=True)
class BatteryReading:
    """One reading. None stands for what the autopilot does not know."""

    charge: float | None = None  # share of a full battery
    time_left: float | None = None  # seconds, which PX4 estimates if it knows the capacity


class EnduranceGauge:
    """Follows one vehicle's battery from flight to flight."""

    def __init__(self, flight_time: float) -> None:
        """`flight_time` is how many seconds a full battery lasts."""
        self._flight_time = flight_time
        self._empty_at: float | None = None

    def read(self, battery: BatteryReading, armed: bool, uptime: float) -> float | None:
        """Return the seconds left, or None if unknown. `uptime` is the autopilot's clock."""
        if not armed:
            self._empty_at = None
        if battery.time_left is not None or battery.charge is None:
            return battery.time_left
        by_charge = battery.charge * self._flight_time
        if not armed:
            return by_charge
        # With no estimate, PX4 does not know the capacity. Its charge then comes from the voltage
        # alone, with a current sensor or without. That sags under load, so the clock is better.
        if self._empty_at is None:
            self._empty_at = uptime + by_charge
        by_clock = max(self._empty_at - uptime, 0.0)
        return min(by_clock, by_charge) if battery.charge < TRUSTED_BELOW else by_clock
