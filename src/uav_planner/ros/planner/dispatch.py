"""Run the mission's jobs on worker threads, and publish the plans that it accepts."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Bool
from uav_planner_msgs.msg import SearchPlan

from uav_planner.geometry.frames import Point
from uav_planner.mission.mission import URGENT_DEADLINE, Mission
from uav_planner.mission.replanning.job import Decision, Job
from uav_planner.mission.replanning.orders import Orders
from uav_planner.model.plan import Plan
from uav_planner.ros.messages.plans import plan_message, seconds_per_waypoint
from uav_planner.ros.planner.clock import NodeClock
from uav_planner.ros.planner.inputs import Inputs
from uav_planner.ros.planner.outputs import Outputs
from uav_planner.ros.planner.requests import Asked, Codes, Refusal
from uav_planner.ros.planner.worker import Workers
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.qos import latched, publisher_for_listeners

_HURRY = 0.4  # wall-clock seconds before a reply is due, in which chores are put off
# Shares of a deadline's first second, kept back since a busy fleet's messages share the GIL.
# A request may also wait behind a chore. A preview shares the cores with the mission's own job,
# and may end just as that one is checked and published.
_OWN_MARGIN, _REQUEST_MARGIN, _PREVIEW_MARGIN = 0.08, 0.2, 0.35
_DELIVERY = 0.15  # wall-clock seconds, about, from a finished plan to the vehicles that fly it


@dataclass(eq=False)
class Solve:
    """A job on its thread. `reply` gets a SearchPlan, an error, or None if the old plan is kept."""

    job: Job
    frame: str
    arrived: float  # a reading of time.monotonic(), as is `due`
    due: float = math.inf
    feedback: Callable[[SearchPlan], None] | None = None
    next_feedback: float = 0.0
    local_origins: dict[str, Point | None] = field(default_factory=dict)  # of a request's fleet
    cancel: threading.Event = field(default_factory=threading.Event)
    cancelled: bool = False  # by its caller
    reply: Future = field(default_factory=Future)

    def stop(self) -> None:
        """End the solve with the best plan so far."""
        self.cancelled = True
        self.cancel.set()


class Dispatcher:
    """Runs at most one request, and one job of the mission's own, which a request displaces.

    A preview changes nothing, so it runs beside the mission's job and holds no replan up.
    """

    def __init__(
        self,
        node: Node,
        clock: NodeClock,
        mission: Mission,
        inputs: Inputs,
        outputs: Outputs,
        complaints: Complaints,
        save: Callable[[], None],
    ) -> None:
        self._clock = clock
        self._save = save
        self._mission = mission
        self._inputs = inputs
        self._outputs = outputs
        self._complaints = complaints
        self._workers = Workers(node, complaints.guard)
        # The executor resumes a waiting reply before it gets to this, so the reply goes first.
        self._publishing = node.create_guard_condition(lambda: complaints.guard(self._publish))
        self._per_waypoint = seconds_per_waypoint()
        self._request: Solve | None = None
        self._own: Solve | None = None
        self._planning = publisher_for_listeners(node, Bool, "planning", latched())
        self._said_planning: bool | None = None

    @property
    def hurried(self) -> bool:
        """Whether a reply is about to be due."""
        return self._request is not None and abs(self._request.due - time.monotonic()) < _HURRY

    def _lead(self, deadline: float) -> float:
        """Return the ROS seconds until the vehicles have a plan that is begun now."""
        return (deadline + _DELIVERY) * self._clock.rate

    def tick(self, deadline: float) -> None:
        """Start the mission's next job, if it has one."""
        previewing = self._request is not None and self._request.job.preview
        run = self._own or (None if previewing else self._request)
        if run is None:
            if job := self._mission.due(self._clock.now(), self._lead(deadline)):
                self._own = self._start(Solve(job, self._inputs.frame, time.monotonic()))
        elif job := self._mission.again(run.job, self._clock.now()):
            self._start_again(run, job)
        elif time.monotonic() > run.arrived + URGENT_DEADLINE and self._mission.urgent:
            run.cancel.set()  # UAVs in the air cannot wait for a long solve: it gives what it has
        self._say_planning(run is not None or self._own is not None)

    def _say_planning(self, planning: bool) -> None:
        if planning != self._said_planning:
            self._said_planning = planning
            self._planning.publish(Bool(data=planning))

    def check_free(self) -> None:
        """Refuse a request that could not meet its deadline behind the one that is running."""
        if self._request is not None:
            left = max(0.0, self._request.due - time.monotonic())
            raise Refusal(
                Codes.BUSY, f"another request is being planned: try again in {left:.1f} s"
            )

    def request(
        self,
        asked: Asked,
        arrived: float,
        feedback: Callable[[SearchPlan], None] | None,
    ) -> Solve:
        """Start a request, whose deadline counts from `arrived`."""
        assert asked.request.options is not None
        deadline, now = asked.request.options.deadline, self._clock.now()
        job = self._mission.request(asked.request, now, self._lead(deadline))
        if not job.preview:
            self._abandon(self._own, Refusal(Codes.BUSY, "a request has taken over"))
        run = Solve(job, asked.frame, arrived, arrived + deadline, feedback)
        run.local_origins = asked.local_origins
        self._request = self._start(run)
        return run

    def recall(self) -> Solve | None:
        """Drop whatever would send the fleet on, and plan its way home if any of it is out."""
        recalled = Refusal(Codes.RECALLED, "the fleet was recalled while this was being planned")
        self._abandon(self._own, recalled)
        if self._request is not None and not self._request.job.preview:
            self._abandon(self._request, recalled)
        if job := self._mission.recall(self._clock.now(), self._lead(0.0)):
            self._own = self._start(Solve(job, self._inputs.frame, time.monotonic()))
        return self._own

    def _start_again(self, run: Solve, job: Job) -> None:
        """Have a new job give a run's reply."""
        run.cancel.set()
        run.job, run.arrived, run.cancel = job, time.monotonic(), threading.Event()
        if run.cancelled:
            run.cancel.set()
        self._start(run)

    def _start(self, run: Solve) -> Solve:
        job, cancel = run.job, run.cancel
        started = min(run.arrived, run.due - job.options.deadline)  # even if it has started again
        asked = _PREVIEW_MARGIN if job.preview else _REQUEST_MARGIN
        margin = (_OWN_MARGIN if job.automatic else asked) * min(job.options.deadline, 1.0)

        def report(plan: Plan) -> None:
            self._workers.on_executor(lambda: self._report(run, job, plan))

        def work() -> Decision:
            return job.run(
                started=started,
                cancel=cancel,
                report=report if run.feedback else None,
                per_waypoint=self._per_waypoint,
                margin=margin,
            )

        if not job.preview:
            self._say_planning(True)
        self._workers.start(work, lambda outcome: self._finish(run, job, outcome))
        return run

    def _release(self, run: Solve) -> None:
        self._own = None if run is self._own else self._own
        self._request = None if run is self._request else self._request

    def _abandon(self, run: Solve | None, why: Refusal) -> None:
        if run is not None:
            run.cancel.set()
            self._release(run)
            run.reply.set_result(why)
            self._mission.fail(run.job, None)

    def _report(self, run: Solve, job: Job, plan: Plan) -> None:
        began, wanted = time.monotonic(), job is run.job and not run.reply.done()
        if run.feedback and wanted and not self.hurried and began > run.next_feedback:
            run.feedback(
                plan_message(self._mission.draft(run.job, plan, self._clock.now()), run.frame)
            )
            run.next_feedback = began + 5 * (time.monotonic() - began)  # a fifth of the time

    def _finish(self, run: Solve, job: Job, outcome: Decision | Exception) -> None:
        if run.reply.done() or job is not run.job:  # abandoned, or started again
            return
        try:
            if isinstance(outcome, Exception):
                raise outcome
            if other := self._mission.again(job, self._clock.now(), outcome):
                self._start_again(run, other)
                return
            self._release(run)
            run.reply.set_result(self._accept(run, outcome))
        except Exception as error:
            self._release(run)
            run.reply.set_result(error)
            self._mission.fail(run.job, error)
            if run.job.automatic:
                self._complaints.add_error("no new plan", error)

    def _accept(self, run: Solve, outcome: Decision) -> SearchPlan | None:
        orders = self._mission.finish(run.job, outcome, self._clock.now())
        if orders is None:
            return None
        message = plan_message(orders, run.frame)
        if not run.job.preview:
            if not run.job.automatic:
                self._inputs.adopt_request(run.frame, run.local_origins, self._clock.now())
            self._announce(orders, message)
        return message

    def _announce(self, orders: Orders, message: SearchPlan) -> None:
        """Publish a plan, after any reply that is waiting for it."""
        # A local origin that was not reported is the UAV's home, where its route ends.
        odoms = {
            uav.id: self._inputs.odom_of(uav.id, Point(*uav.waypoints[-1, :3]))
            for uav in orders.plan.uavs
        }
        self._outputs.queue_plan(orders, message, odoms)
        self._publishing.trigger()

    def _publish(self) -> None:
        if self._outputs.flush():
            self._publishing.trigger()
        else:
            self._save()  # or a restart would expect the fleet to be on its earlier routes

    def close(self) -> None:
        """Stop every solve."""
        for run in filter(None, (self._own, self._request)):
            run.cancel.set()
        self._workers.close(patience=1.0)
