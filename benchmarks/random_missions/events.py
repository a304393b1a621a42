"""What may befall a random mission: news, requests, restarts, and what an operator does."""

import dataclasses
import math

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.mission_state import StateFile
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Raster
from uav_planner.mission.replanning.orders import Request
from uav_planner.mission.situation import NO_FLY_MAP
from uav_planner.mission.supervision.directives import Sighting
from uav_planner.mission.zones import zone_mask
from uav_planner.model.drift import Drift
from uav_planner.model.scenario import as_probability
from uav_planner.studies.rehearsal import TICK, mission_for

EVENTS = (
    "new_map", "no_fly", "no_fly_ahead", "no_fly_ahead", "bad_no_fly", "request", "request",
    "request_with_no_fly", "recall", "restart", "clock_step", "wind",
    "zone", "sighting", "sighting", "hold", "hold", "recall_some", "launch",
)  # fmt: skip
INSET = 1.0  # metres, by which a zone is rounded outward to the cell that the judge knows


class Events:
    """Each event is the method of its name. `state` is a path for the state file."""

    def __init__(self, draw, flight, state):
        self.draw, self.flight, self.state = draw, flight, state
        self.pick, self.grid, self.judge = draw.pick, draw.scenario.map.grid, flight.judge
        self.to_come = list(draw.events)
        self.latched = {}  # what a restarted planner hears again, by the method that takes it
        self.requested = None  # a request's no-fly map, until it is in force

    def happen(self):
        """Let the next event happen if it is due. Requests are one at a time, as in the node."""
        flight = self.flight
        if self.requested and (flight.job is None or flight.job.automatic):
            if flight.mission.world.no_fly.requested is None or not np.array_equal(
                flight.mission.world.no_fly.requested.values, self.draw.mask
            ):
                self.publish_no_fly()  # it was refused or recalled, so its sender publishes it
            self.requested = None
        if not self.to_come or self.to_come[0][0] > flight.now:
            return
        event = self.to_come[0][1]
        waits = event.startswith("request") and flight.job and not flight.job.automatic
        if not (
            waits or (event == "restart" and (self.requested or flight.now < flight.busy_until))
        ):
            flight.say(self.to_come.pop(0)[1])
            flight.busy_until = flight.now + 2.0
            getattr(self, event)()

    def later(self, *events):
        """Let one of some events follow, or with None nothing."""
        if event := self.pick(*events):
            self.to_come = sorted([*self.to_come, (self.flight.now + self.pick(1, 10, 40), event)])

    def publish(self, method, *arguments):
        self.latched[method] = arguments
        getattr(self.flight.mission, method)(*arguments)

    def new_map(self):
        """Publish a map or, in every third mission, that map set adrift."""
        prior = Raster(self.grid, as_probability(self.draw.draw_map()))
        if self.draw.options.seed % 3 or not self.draw.scenario.settings.revisit:
            self.publish("set_map", prior)
            return
        first = np.column_stack(
            prior.grid.to_map(*np.indices(prior.grid.shape).reshape(2, -1) + 0.5)
        )
        times = self.flight.mission_time + np.array([-100.0, 300.0])
        drift = Drift(times, np.array([first - 30, first + 90]), prior.values.ravel())
        self.publish("set_drift", drift, prior.grid)

    def areas(self):
        """Hold the fleet to the mask from now on, and return it."""
        self.judge.no_fly = self.draw.mask
        self.judge.on_change()
        return Raster(self.grid, self.draw.mask)

    def no_fly(self):
        self.draw.bar()
        self.publish_no_fly()

    def publish_no_fly(self):
        self.flight.grounded_from = math.inf
        self.publish("set_no_fly", self.areas())

    def bar_ahead(self):
        """Bar a cell that some UAV is about to fly over."""
        uav = self.pick(*self.flight.fleet.uavs.values())
        place, _ = uav.trajectory.at(self.flight.now + self.draw.random.uniform(1, 15))
        self.draw.bar(self.grid.nearest_cell(place))

    def no_fly_ahead(self):
        self.bar_ahead()
        self.publish_no_fly()

    def bad_no_fly(self):
        self.flight.mission.ground(NO_FLY_MAP, "it is one value short")
        self.latched.pop("set_no_fly", None)
        self.flight.grounded_from = min(self.flight.grounded_from, self.flight.now)
        self.to_come = sorted([*self.to_come, (self.flight.now + self.pick(5, 20), "no_fly")])

    def request(self, no_fly=None):
        deadline, flight = self.pick(0.0, 1.0, 5.0, 30.0), self.flight
        request = Request(
            no_fly=no_fly, options=dataclasses.replace(self.draw.options, deadline=deadline)
        )
        try:
            flight.job = flight.mission.request(request, flight.mission_time, deadline)
        except InputError as refusal:
            self.flight.say(f"refused: {refusal}")
        self.requested = no_fly

    def request_with_no_fly(self):
        self.bar_ahead()
        self.flight.grounded_from = math.inf
        self.request(self.areas())

    def recall(self):
        self.flight.job = self.flight.mission.recall(self.flight.mission_time, TICK)

    def restart(self):
        flight = self.flight
        StateFile(self.state).save(flight.mission)
        flight.job, flight.mission = None, mission_for(self.draw.scenario, self.draw.options)
        assert StateFile(self.state).restore(flight.mission)
        self.state.unlink()
        for method, arguments in self.latched.items():
            getattr(flight.mission, method)(*arguments)
        flight.down_until = flight.now + self.pick(1, 3, 8)
        self.judge.on_change()

    def clock_step(self):
        seconds = self.pick(-3600, -20, -2, 2, 20, 3600)
        self.flight.clock_offset += seconds
        if abs(seconds) < 3600 or self.pick(True, False):  # as the node does, on the system's time
            self.flight.mission.step_clock(seconds)

    def wind(self):
        if self.draw.scenario.settings.horizon or not self.draw.scenario.settings.revisit:
            return
        wind = {
            "wind_speed": self.draw.random.uniform(0, 4),
            "wind_from": self.draw.random.uniform(0, 360),
        }
        self.publish("set_wind", *wind.values())
        for name, uav in self.flight.fleet.uavs.items():
            self.flight.fleet.configure(name, self.flight.mission.world.settings_of(name))
            self.judge.bodies[name].speed = self.flight.body_of(uav.airframe).speed
        self.judge.on_change()

    # What the operator does. None of it is sent twice.

    def command(self, action, *arguments):
        try:
            self.flight.say(self.flight.mission.command(action, *arguments))
        except InputError as refusal:
            self.flight.say(f"refused: {refusal}")

    def some(self):
        return self.pick([], *([uav.id] for uav in self.draw.scenario.fleet))

    def zone(self):
        before = self.draw.mask
        square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (self.grid.resolution / 2 - INSET)
        self.bar_ahead()
        for centre in self.grid.centres(np.argwhere(self.draw.mask & ~before)):
            self.flight.mission.set_zone(str(centre), zone_mask(centre + square, 0.0))
            self.judge.no_fly = self.judge.no_fly | (self.draw.mask & ~before)
            self.judge.on_change()

    def sighting(self):
        place = Point(*self.draw.random.random(2) * self.draw.side * self.draw.resolution)
        self.flight.mission.report(Sighting(self.pick("a", "b"), place, self.pick(0, 40)))
        self.later("confirm", "dismiss", None)

    def confirm(self):
        self.command("confirm")

    def dismiss(self):
        self.command("dismiss")

    def hold(self):
        self.command("hold", self.some())
        self.later("resume", "resume", None)

    def recall_some(self):
        self.command("recall", self.some())
        self.later("resume", None)

    def resume(self):
        self.command("resume", self.some())

    def launch(self):
        self.command("launch", self.some())
