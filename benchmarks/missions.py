"""Fly a random mission for each seed from FIRST up to LAST, with no ROS, and judge the tracks.

Each offence gets a line. The last line is JSON: how many missions had each kind of offence. The
results depend only on the seeds. docs/missions.md has the rules.
"""

import argparse
import dataclasses
import json
import math
import multiprocessing
import sys
import tempfile
import traceback
from pathlib import Path

import numpy as np
from mission_judge import OFFENCES, Body, Judge
from mission_operator import OPERATOR_EVENTS, Operator

from uav_planner.errors import InputError
from uav_planner.files.mission_state import StateFile
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.replanning.orders import Request
from uav_planner.mission.situation import NO_FLY_MAP
from uav_planner.model.drift import Drift
from uav_planner.model.scenario import Scenario, as_probability
from uav_planner.model.settings import Options, Settings
from uav_planner.studies.rehearsal import TICK, Rehearsal, mission_for
from uav_planner.vehicles.simulation.faults import Fault

EVENTS = (
    "new_map", "no_fly", "no_fly_ahead", "no_fly_ahead", "bad_no_fly", "request", "request",
    "request_with_no_fly", "recall", "restart", "clock_step", "wind", *OPERATOR_EVENTS,
)  # fmt: skip
AMOUNTS = {
    "lost": [0],
    "silent": [3, 8, 30],
    "drain": [10, 30],
    "stray": [20, 40],
    "pilot": [9, 25],
}
CALM_TICKS = 5  # between reports while nothing is happening, which saves most of the time
PAD_ROOM = 20.0  # metres round a station that no area covers


class RandomMission(Operator):
    """One seed's scenario, what befalls it, and the judge who watches."""

    def __init__(self, seed, folder, verbose=False):
        self.random, self.verbose = np.random.default_rng(seed), verbose
        self.state = Path(folder, f"{seed}.npz")
        self.side, self.resolution = self.pick((20, 10), (14, 20), (12, 30), (9, 50))
        self.battery = self.pick(150.0, 190.0)
        self.stations = [self.random.integers(3, self.side - 3, 2) for _ in range(self.pick(1, 2))]
        self.mask = np.zeros((self.side, self.side), bool)
        for _ in range(self.pick(0, 1, 3)):
            self.bar()
        self.scenario = self.draw_scenario()
        self.options = Options(iterations=2, threads=1, deadline=self.pick(0.3, 1, 3), seed=seed)
        self.faults = sorted(
            (self.draw_fault() for _ in range(self.pick(0, 0, 1, 1, 2))), key=lambda f: f.time
        )
        count = self.pick(2, 4, 7)
        self.events = sorted((self.moment(), self.pick(*EVENTS)) for _ in range(count))
        self.flight = Rehearsal(
            self.scenario,
            self.options,
            faults=self.faults,
            battery=self.battery,
            recharge_time=self.pick(None, None, None, None, 10.0),
            noise=self.pick(0, 0.5, 1.5, 2.5),
        )
        self.flight.clock_offset = 10_000.0
        self.latched = {}  # what a restarted planner hears again, by the method that takes it
        self.requested = None  # the job of a request whose no-fly map is not yet in force
        self.down_until = self.busy_until = 0.0
        self.grounded_from = math.inf
        bodies = {each.id: self.body_of(each) for each in self.flight.airframes}
        separation, hills = self.scenario.settings.separation, self.flight.mission.world.terrain
        self.judge = Judge(
            bodies, self.mask, self.resolution, separation, hills and ground_of(hills)
        )

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def moment(self):
        """Return any time of a flight, and more often one of its take-off or its landing."""
        first, last = self.pick((0.002, 0.15), (0.0, 0.8), (0.0, 0.8), (0.5, 0.8))
        return round(self.random.uniform(first, last) * self.battery, 1)

    def draw_map(self):
        row, col = self.random.random(2) * self.side
        rows, cols = np.indices(self.mask.shape)
        hotspot = np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / 12)
        return self.random.random(hotspot.shape) * self.pick(0.01, 1) + hotspot

    def bar(self, cell=None):
        """Add a no-fly area to the mask: one cell, or a block anywhere."""
        row, col = cell or self.random.integers(self.side, size=2)
        rows, cols = (1, 1) if cell else self.random.integers(1, 6, 2)
        self.mask = self.mask.copy()
        self.mask[row : row + rows, col : col + cols] = True
        room = math.ceil(PAD_ROOM / self.resolution)
        for row, col in self.stations:
            self.mask[row - room : row + room + 1, col - room : col + room + 1] = False

    def draw_scenario(self):
        settings = self.pick(
            {"endurance": self.battery},
            {"endurance": self.battery},
            {"endurance": self.battery, "swath": self.resolution * self.pick(1, 1.5, 2.3)},
            {"range": self.pick(600, 2000)},
            {"horizon": self.pick(20, 50)},
        )
        settings |= {"altitude": self.pick(20, 30), "descent_rate": self.pick(1.5, 2, 3)}
        settings |= {"speed": self.pick(8, 10, 10, 12), "climb_rate": self.pick(2, 3)}
        extras = {"detection": 0.6, "alpha": 0.8, "no_fly_margin": 3.0}
        free_legs = "horizon" not in settings and self.pick(True, False)
        if free_legs:
            extras |= {"half_life": 60.0, "sorties": 2, "airspeed": settings["speed"] + 2}
            settings |= {"swap_time": 10.0, "wind_speed": self.pick(0, 0, 3), "wind_from": 250}
        else:
            extras |= {"revisit": False}
        settings |= {name: value for name, value in extras.items() if self.random.random() < 0.15}
        count = self.pick(1, 2, 2, 3, 3, 4)
        scenario = Scenario.from_array(
            self.draw_map(),
            resolution=self.resolution,
            stations=[tuple(self.stations[n % len(self.stations)]) for n in range(count)],
            no_fly=self.mask,
            **settings,
        )
        if free_legs and self.pick(True, False):
            scenario = dataclasses.replace(scenario, fleet=tuple(map(self.unlike, scenario.fleet)))
        return self.on_hills(scenario) if free_legs and self.pick(True, False, False) else scenario

    def unlike(self, uav):
        own = {
            "speed": self.pick(7, 13),
            "climb_rate": 4,
            "descent_rate": 2.5,
            "altitude": 35,
            "swath": 1.8 * self.resolution,
            "detection": 0.8,
            "reserve": 0.25,
        }
        return dataclasses.replace(uav, own={k: v for k, v in own.items() if self.pick(0, 0, 1)})

    def on_hills(self, scenario):
        """Put a scenario on ground with slopes of up to one in five, to be followed or not."""
        grid = Grid(
            40, 40, self.side * self.resolution / 30, *[-self.side * self.resolution / 6] * 2
        )
        rows, cols = (
            np.indices(grid.shape) * grid.resolution / 100 + self.random.random((2, 1, 1)) * 6
        )
        follows = self.pick(True, True, False)
        heights = (14 if follows else 4) * (np.sin(rows) + np.sin(cols))
        settings = dataclasses.replace(scenario.settings, follow_terrain=follows, clearance=8)
        return dataclasses.replace(scenario, terrain=Raster(grid, 300 + heights), settings=settings)

    def draw_fault(self):
        kind, uav = self.pick(*AMOUNTS, "pilot", "silent"), self.pick(*self.scenario.fleet)
        return Fault(uav.id, kind, self.moment(), self.pick(*AMOUNTS[kind]))

    def body_of(self, airframe):
        own = self.flight.mission.world.settings_of(airframe.id)
        speed = min(own.speed, (own.airspeed or own.speed) - own.wind_speed)
        return Body(airframe.pad, speed, own.descent_rate, own.altitude, own.reserve)

    # What may happen

    def publish(self, method, *arguments):
        self.latched[method] = arguments
        getattr(self.flight.mission, method)(*arguments)

    def new_map(self):
        """Publish a map or, in every third mission, that map set adrift."""
        prior = Raster(self.scenario.map.grid, as_probability(self.draw_map()))
        if self.options.seed % 3 or not self.scenario.settings.revisit:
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
        self.judge.no_fly = self.mask
        self.judge.on_change()
        return Raster(self.scenario.map.grid, self.mask)

    def no_fly(self):
        self.bar()
        self.publish_no_fly()

    def publish_no_fly(self):
        self.grounded_from = math.inf
        self.publish("set_no_fly", self.areas())

    def bar_ahead(self):
        """Bar a cell that some UAV is about to fly over."""
        uav = self.pick(*self.flight.fleet.uavs.values())
        place, _ = uav.trajectory.at(self.flight.now + self.random.uniform(1, 15))
        self.bar(self.scenario.map.grid.nearest_cell(place))

    def no_fly_ahead(self):
        self.bar_ahead()
        self.publish_no_fly()

    def bad_no_fly(self):
        self.flight.mission.ground(NO_FLY_MAP, "it is one value short")
        self.latched.pop("set_no_fly", None)
        self.grounded_from = min(self.grounded_from, self.flight.now)
        self.events = sorted([*self.events, (self.flight.now + self.pick(5, 20), "no_fly")])

    def request(self, no_fly=None):
        deadline, flight = self.pick(0.0, 1.0, 5.0, 30.0), self.flight
        request = Request(
            no_fly=no_fly, options=dataclasses.replace(self.options, deadline=deadline)
        )
        try:
            flight.job = flight.mission.request(request, flight.mission_time, deadline)
        except InputError as refusal:
            self.say(f"refused: {refusal}")
        self.requested = no_fly

    def request_with_no_fly(self):
        self.bar_ahead()
        self.grounded_from = math.inf
        self.request(self.areas())

    def recall(self):
        self.flight.job = self.flight.mission.recall(self.flight.mission_time, TICK)

    def restart(self):
        flight = self.flight
        StateFile(self.state).save(flight.mission)
        flight.job, flight.mission = None, mission_for(self.scenario, self.options)
        assert StateFile(self.state).restore(flight.mission)
        self.state.unlink()
        for method, arguments in self.latched.items():
            getattr(flight.mission, method)(*arguments)
        self.down_until = flight.now + self.pick(1, 3, 8)
        self.judge.on_change()

    def clock_step(self):
        seconds = self.pick(-3600, -20, -2, 2, 20, 3600)
        self.flight.clock_offset += seconds
        if abs(seconds) < 3600 or self.pick(True, False):  # as the node does, on the system's time
            self.flight.mission.step_clock(seconds)

    def wind(self):
        if self.scenario.settings.horizon or not self.scenario.settings.revisit:
            return
        wind = {"wind_speed": self.random.uniform(0, 4), "wind_from": self.random.uniform(0, 360)}
        self.publish("set_wind", *wind.values())
        for name, uav in self.flight.fleet.uavs.items():
            self.flight.fleet.configure(name, self.flight.mission.world.settings_of(name))
            self.judge.bodies[name].speed = self.body_of(uav.airframe).speed
        self.judge.on_change()

    # The flight

    def fly(self):
        """Fly until all are down, and nothing more is to happen."""
        flight, last_flown, ticks = self.flight, 0.0, 0
        while self.events or flight.now < last_flown + 15.0:
            flight.fleet.step(TICK)
            ticks, now = ticks + 1, flight.now
            if now >= self.down_until:
                self.happen()
                if flight.job or now < self.busy_until or ticks % CALM_TICKS == 0:
                    self.tick()
            if self.watch() or flight.job:
                last_flown = now
            if now > self.battery:  # no more batteries, or a fleet with a charger would never end
                for uav in flight.fleet.uavs.values():
                    uav.recharges = 0
            if now > 8 * self.battery:
                raise TimeoutError("the mission does not end")

    def happen(self):
        """Let the next event happen if it is due. Requests are one at a time, as in the node."""
        flight = self.flight
        if self.requested and (flight.job is None or flight.job.automatic):
            if flight.mission.world.no_fly.requested is None or not np.array_equal(
                flight.mission.world.no_fly.requested.values, self.mask
            ):
                self.publish_no_fly()  # it was refused or recalled, so its sender publishes it
            self.requested = None
        if not self.events or self.events[0][0] > flight.now:
            return
        event = self.events[0][1]
        waits = event.startswith("request") and flight.job and not flight.job.automatic
        if not (waits or (event == "restart" and (self.requested or flight.now < self.busy_until))):
            self.say(self.events.pop(0)[1])
            self.busy_until = flight.now + 2.0
            getattr(self, event)()

    def tick(self):
        flight, plans = self.flight, len(self.flight.plans)
        if flight.now < self.down_until:
            return
        try:
            flight.tick()
        except InputError as refusal:
            if flight.job is None or flight.job.automatic:
                raise
            self.say(f"refused: {refusal}")
            flight.mission.fail(flight.job, refusal)
            flight.job = None
        for orders in flight.plans[plans:]:
            self.say(f"plan: {orders.reason} {orders.plan.fallback_reason} {orders.plan.warnings}")
            for name, route in orders.routes().items() if self.verbose else ():
                rows = (route - (0, 0, 0, flight.clock_offset)).round(1).tolist()
                self.say(f"  {name} {rows if len(rows) < 11 else [*rows[:6], '...', *rows[-4:]]}")

    def watch(self):
        """Show the judge the fleet as it truly is, and return whether any of it is flying."""
        judge, now, fleet = self.judge, self.flight.now, self.flight.fleet.uavs
        judge.now = now
        while self.faults and self.faults[0].time <= now:
            fault = self.faults.pop(0)
            self.say(str(fault))
            self.busy_until = max(now, self.down_until) + 2.0
            if fault.kind == "lost":
                judge.bodies[fault.uav].flying = False
            elif fault.kind == "silent" or fleet[fault.uav].flying:
                judge.on_fault(fault.uav, fault.kind, fault.amount, self.down_until)
        for name, uav in fleet.items():
            body, flying = judge.bodies[name], uav.flying and not uav.lost
            if flying or body.flying:
                (body.position, body.velocity), body.battery = uav.trajectory.at(now), uav.battery
            if flying != body.flying:
                body.flying = flying
                self.say(f"{name} {'takes off' if flying else 'is down'} with {uav.battery:.0f} s")
                (judge.on_take_off if flying else judge.on_landing)(name)
                if flying and now > self.grounded_from + 2.0 and now > body.deaf_until + 1.0:
                    judge.note("errors", f"{name} takes off with no sound no-fly map")
        judge.look(now, now >= self.down_until)
        return any(body.flying for body in judge.bodies.values())

    def describe(self):
        settings, usual = vars(self.scenario.settings), vars(Settings(range=0))
        unusual = {name: value for name, value in settings.items() if value != usual[name]}
        own, hills = [uav.own for uav in self.scenario.fleet], bool(self.scenario.terrain)
        return f"{self.resolution} m cells, {hills=}, {unusual}, {own=}"

    def say(self, text):
        if self.verbose:
            print(f"{self.flight.now:6.1f} {text}")


def ground_of(terrain):
    """Return a function that gives the z of the ground at x and y."""
    heights, grid = terrain.values[::-1].tolist(), terrain.grid

    def ground(x, y):
        row, col = (y - grid.y) // grid.resolution, (x - grid.x) // grid.resolution
        return heights[int(row)][int(col)] if (row, col) in grid else -math.inf

    return ground


def judged(seed, verbose=False):
    """Return a mission's offences and what was unavoidable, each as words by kind."""
    with tempfile.TemporaryDirectory() as folder:
        mission = RandomMission(seed, folder, verbose)
        mission.say(mission.describe())
        try:
            mission.fly()
        except Exception:
            mission.judge.note("errors", traceback.format_exc(limit=-3))
    return dict(mission.judge.offences), dict(mission.judge.unavoidable)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the seed after the last")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    parser.add_argument("--verbose", action="store_true", help="print each event and plan")
    args = parser.parse_args()
    seeds = range(args.first, args.last)
    counts = {"missions": len(seeds), **dict.fromkeys([*OFFENCES, "unavoidable"], 0)}
    with multiprocessing.Pool(args.jobs) as pool:
        results = (
            (judged(seed, True) for seed in seeds) if args.verbose else pool.imap(judged, seeds)
        )
        for seed, (offences, unavoidable) in zip(seeds, results, strict=True):
            counts["unavoidable"] += bool(unavoidable)
            for kind, words in offences.items():
                counts[kind] += 1
                print(f"seed {seed}: {kind} at {words}", flush=True)
    print(json.dumps(counts))
    return any(counts[kind] for kind in OFFENCES)


if __name__ == "__main__":
    sys.exit(main())
