"""What an operator may do in a random mission: commands, sightings and no-fly zones."""

import numpy as np

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.mission.supervision.directives import Sighting
from uav_planner.mission.zones import zone_mask

OPERATOR_EVENTS = ("zone", "sighting", "sighting", "hold", "hold", "recall_some", "launch")
INSET = 1.0  # metres, by which a zone is rounded outward to the cell that the judge knows


class Operator:
    """The part of a `RandomMission` that its operator plays. Nothing here is sent twice."""

    def command(self, action, *arguments):
        try:
            self.say(self.flight.mission.command(action, *arguments))
        except InputError as refusal:
            self.say(f"refused: {refusal}")

    def later(self, *events):
        """Let one of some events follow, or with None nothing."""
        if event := self.pick(*events):
            self.events = sorted([*self.events, (self.flight.now + self.pick(1, 10, 40), event)])

    def some(self):
        return self.pick([], *([uav.id] for uav in self.scenario.fleet))

    def zone(self):
        before = self.mask
        self.bar_ahead()
        for centre in self.scenario.map.grid.centres(np.argwhere(self.mask & ~before)):
            square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (self.resolution / 2 - INSET)
            self.flight.mission.set_zone(str(centre), zone_mask(centre + square, 0.0))
            self.judge.no_fly = self.judge.no_fly | (self.mask & ~before)
            self.judge.on_change()

    def sighting(self):
        place = Point(*self.random.random(2) * self.side * self.resolution)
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
