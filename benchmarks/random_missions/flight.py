"""A drawn mission in the air, with the judge who watches it."""

import math

from random_missions.judge import Body, Judge
from uav_planner.errors import InputError
from uav_planner.studies.rehearsal import TICK, Rehearsal

CALM_TICKS = 5  # between reports while nothing is happening, which saves most of the time


class JudgedFlight(Rehearsal):
    """A rehearsal whose planner may be down, or refuse a request."""

    def __init__(self, draw, verbose=False):
        super().__init__(
            draw.scenario,
            draw.options,
            faults=draw.faults,
            battery=draw.battery,
            recharge_time=draw.recharge_time,
            noise=draw.noise,
        )
        self.clock_offset, self.verbose = 10_000.0, verbose
        self.battery, self.faults = draw.battery, list(draw.faults)
        self.down_until = self.busy_until = 0.0
        self.grounded_from = math.inf
        bodies = {each.id: self.body_of(each) for each in self.airframes}
        separation, hills = draw.scenario.settings.separation, self.mission.world.terrain
        self.judge = Judge(
            bodies, draw.mask, draw.resolution, separation, hills and ground_of(hills)
        )

    def body_of(self, airframe):
        own = self.mission.world.settings_of(airframe.id)
        speed = min(own.speed, (own.airspeed or own.speed) - own.wind_speed)
        return Body(airframe.pad, speed, own.descent_rate, own.altitude, own.reserve)

    def fly(self, events):
        """Fly until all are down, and nothing more is to happen."""
        last_flown, ticks = 0.0, 0
        while events.to_come or self.now < last_flown + 15.0:
            self.fleet.step(TICK)
            ticks, now = ticks + 1, self.now
            if now >= self.down_until:
                events.happen()
                if self.job or now < self.busy_until or ticks % CALM_TICKS == 0:
                    self.tick()
            if self.watch() or self.job:
                last_flown = now
            if now > self.battery:  # no more batteries, or a fleet with a charger would never end
                for uav in self.fleet.uavs.values():
                    uav.recharges = 0
            if now > 8 * self.battery:
                raise TimeoutError("the mission does not end")

    def tick(self):
        plans = len(self.plans)
        if self.now < self.down_until:
            return
        try:
            super().tick()
        except InputError as refusal:
            if self.job is None or self.job.automatic:
                raise
            self.say(f"refused: {refusal}")
            self.mission.fail(self.job, refusal)
            self.job = None
        for orders in self.plans[plans:]:
            self.say(f"plan: {orders.reason} {orders.plan.fallback_reason} {orders.plan.warnings}")
            for name, route in orders.routes().items() if self.verbose else ():
                rows = (route - (0, 0, 0, self.clock_offset)).round(1).tolist()
                self.say(f"  {name} {rows if len(rows) < 11 else [*rows[:6], '...', *rows[-4:]]}")

    def watch(self):
        """Show the judge the fleet as it truly is, and return whether any of it is flying."""
        judge, now, fleet = self.judge, self.now, self.fleet.uavs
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

    def say(self, text):
        if self.verbose:
            print(f"{self.now:6.1f} {text}")


def ground_of(terrain):
    """Return a function that gives the z of the ground at x and y."""
    heights, grid = terrain.values[::-1].tolist(), terrain.grid

    def ground(x, y):
        row, col = (y - grid.y) // grid.resolution, (x - grid.x) // grid.resolution
        return heights[int(row)][int(col)] if (row, col) in grid else -math.inf

    return ground
