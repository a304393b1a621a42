"""A fleet of PX4 vehicles behind the `Vehicles` interface."""

import logging
import threading
from collections.abc import Sequence

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Raster
from uav_planner.model.settings import Settings
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.px4.address import addresses
from uav_planner.vehicles.px4.checks import KnownGround
from uav_planner.vehicles.px4.link import AutopilotLink, Closed, Connection
from uav_planner.vehicles.px4.settings import Px4Settings
from uav_planner.vehicles.px4.vehicle import Vehicle

STEP = 0.05  # seconds between looks at each vehicle

_log = logging.getLogger(__name__)


class Px4Vehicles:
    """Each vehicle has a thread, so that a slow link holds up no other. Unless `arm`, it reads."""

    def __init__(
        self,
        ids: Sequence[str],
        origin: GeoOrigin | None,
        settings: Settings,
        px4: Px4Settings | None = None,
        *,
        arm: bool = False,
    ) -> None:
        if origin is None:
            raise InputError(
                "the px4 back end needs the map's place on Earth: "
                "set origin.lat, origin.lon and origin.alt"
            )
        px4 = px4 or Px4Settings()
        self.addresses = addresses(px4.addresses, ids)
        self._origin, self._arm = origin, arm
        self._closing = threading.Event()
        self._vehicles = {id: Vehicle(id, settings, px4, arm, self._closing) for id in ids}
        self._connections: dict[str, Connection] = {}
        self._threads: list[threading.Thread] = []
        try:
            for address in self.addresses.values():
                if address.url not in self._connections:
                    self._connections[address.url] = Connection(address.url)
        except BaseException:
            self.close()
            raise
        for vehicle in self._vehicles.values():
            thread = threading.Thread(target=self._attend, args=[vehicle], daemon=True)
            thread.start()
            self._threads.append(thread)

    def reports(self, now: float) -> list[Report]:
        """Return the status of each vehicle that is heard and knows where it is."""
        reports = (vehicle.report(now) for vehicle in self._vehicles.values())
        return [report for report in reports if report]

    def fly(self, uav: str, waypoints: Floats, now: float) -> None:
        """Give a vehicle a route. One in flight that is given none finishes its mission."""
        self._vehicles[uav].fly(waypoints, now)

    def configure(self, uav: str, settings: Settings) -> None:
        """Give a vehicle its own settings, with the wind in force, for the missions to come."""
        self._vehicles[uav].configure(settings=settings)

    def set_ground(self, no_fly: Sequence[Raster], terrain: Raster | None, cell: float) -> None:
        """Say what fences and ways home must allow for. `cell` is the map's resolution."""
        ground = KnownGround(tuple(no_fly), terrain, cell)
        for vehicle in self._vehicles.values():
            vehicle.configure(ground=ground)

    def launch(self) -> str:
        """Allow each landed vehicle one more take-off, and try again those that refused."""
        if not self._arm:
            raise InputError("nothing is launched: the bridge only reads. Start it with arm:=true")
        cleared = [id for id, vehicle in self._vehicles.items() if vehicle.launch()]
        if not cleared:
            return "No vehicle is waiting for launch."
        return f"Cleared to fly the next plan: {', '.join(cleared)}."

    def close(self) -> None:
        """Release the threads and ports. Nothing is sent: vehicles fly on and land."""
        self._closing.set()
        for thread in self._threads:
            thread.join()
        for vehicle in self._vehicles.values():
            vehicle.autopilot = None
        for connection in self._connections.values():
            connection.close()

    def _attend(self, vehicle: Vehicle) -> None:
        address = self.addresses[vehicle.id]
        while not self._closing.wait(STEP):
            try:
                if vehicle.autopilot:
                    vehicle.step(vehicle.autopilot)
                elif system := self._connections[address.url].find(address.system_id):
                    vehicle.autopilot = AutopilotLink(system, self._origin, self._closing)
            except Closed:
                return
            except Exception as error:
                # A thread that died in silence would leave the planner counting on its vehicle.
                _log.exception("%s: the PX4 back end failed", vehicle.id)
                vehicle.give_up(f"the bridge failed ({error!r})")
