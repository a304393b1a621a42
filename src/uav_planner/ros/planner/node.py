"""The planner node: its timers, services and action, round a `Mission`."""

import contextlib
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger
from uav_planner_msgs.action import OptimizeSearch
from uav_planner_msgs.msg import SearchPlan
from uav_planner_msgs.srv import Command, PlanSearch

from uav_planner.errors import InputError
from uav_planner.files.mission_state import StateFile
from uav_planner.mission.mission import Mission
from uav_planner.model.wording import listed
from uav_planner.ros.exits import SPARE_STATE_FILE
from uav_planner.ros.frames.odom import OdomBroadcaster
from uav_planner.ros.frames.tree import Frames
from uav_planner.ros.planner.clock import NodeClock
from uav_planner.ros.planner.configuration import Parameters
from uav_planner.ros.planner.dispatch import Dispatcher, Solve
from uav_planner.ros.planner.inputs import AWAITED, Inputs
from uav_planner.ros.planner.outputs import Outputs
from uav_planner.ros.planner.requests import Codes, error_code, request_from
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.process import steady_timer

_LEASE = 30.0  # seconds, at most, for which DDS goes on listing the topics of a killed node


class PlannerNode(Node):
    """Plans a fleet's search on request, and replans it as the mission goes."""

    def __init__(self, **keywords: Any) -> None:
        self._ending = contextlib.ExitStack()  # first, as rclpy destroys a half-made node too
        super().__init__("planner_node", **keywords)
        self._complaints = Complaints(self.get_logger())
        self._configured = Parameters(self, lambda changed: self._mission.configure(*changed))
        self._mission = Mission(*self._configured.current)
        clock = NodeClock(self, self._mission.step_clock)
        self._now = clock.now
        frames = Frames(self, self._configured.framing.map_frame)
        odom = OdomBroadcaster(self, frames, self._configured.framing.publish_tf)
        self._inputs = Inputs(self, frames, self._mission, self._complaints)
        self._outputs = Outputs(self, self._mission, odom)
        self._dispatcher = Dispatcher(
            self, clock, self._mission, self._inputs, self._outputs, self._complaints, self._save
        )
        self._ending.callback(self._dispatcher.close)
        self._goals: dict[bytes, Solve] = {}
        self._awaited = ""
        self._state: StateFile | None = None
        self._alone_from = 0.0  # by time.monotonic()
        if state_file := self._configured.current.rules.state_file or os.getenv(SPARE_STATE_FILE):
            self._state = StateFile(Path(state_file).expanduser())
            if self._state.restore(self._mission):
                self.get_logger().info(f"carrying on the mission in {state_file}")
                self._alone_from = time.monotonic() + _LEASE
            self._ending.callback(self._complaints.guard, self._save)
            self._chore(2.0, self._save)

        # The topics are read twice a tick, so that a large fleet cannot overflow their queues.
        steady_timer(self, 0.05, lambda: self._complaints.guard(self._listen))
        steady_timer(self, 0.1, lambda: self._complaints.guard(self._tick))
        self._chore(0.5, lambda: self._outputs.publish_ground(self._inputs.frame, self._now()))
        self._chore(1.0, lambda: self._outputs.publish_origin(self._inputs.frame, self._now()))
        self._chore(1.0, self._diagnose)

        # Reentrant, so that the node goes on while these wait for a worker.
        waiting = ReentrantCallbackGroup()
        self.create_service(Trigger, "clear_searched", self._clear_searched)
        self.create_service(Command, "command", self._command)
        self.create_service(Trigger, "recall", self._recall, callback_group=waiting)
        action = ActionServer(
            self,
            OptimizeSearch,
            "optimize_search",
            self._optimize_search,
            cancel_callback=self._cancel,
            callback_group=waiting,
        )
        self._ending.callback(action.destroy)
        self.create_service(PlanSearch, "plan_search", self._plan_search, callback_group=waiting)

    def _chore(self, period: float, chore: Callable[[], None]) -> None:
        """Do something every `period` seconds, or less often if a large map makes it slow."""
        rested = 0.0

        def do() -> None:
            nonlocal rested
            if (began := time.monotonic()) >= rested and not self._dispatcher.hurried:
                self._complaints.guard(chore)
                rested = began + max(period, 5 * (time.monotonic() - began)) - 0.05

        steady_timer(self, period / 4, do)

    def _listen(self) -> None:
        self._inputs.poll(self._now())

    def _tick(self) -> None:
        self._listen()  # first, or a UAV whose status is in the queue could be taken for silent
        self._mission.tick(self._now())
        self._dispatcher.tick(self._configured.current.options.deadline)
        awaited = self._mission.waiting_for()
        if awaited and awaited != self._awaited:
            grid, occupancy, fleet = map(self.resolve_topic_name, AWAITED)
            self.get_logger().info(
                f"waiting for {awaited} (maps on {grid} or {occupancy}, UAVs on {fleet})"
            )
        self._awaited = awaited

    def _diagnose(self) -> None:
        if self._state is not None and self._state.problem:
            self._complaints.add(self._state.problem)
        if time.monotonic() > self._alone_from and (rivals := self._outputs.rivals()):
            self._complaints.add(
                f"{listed(rivals)} publishes plans here too, and the fleet flies whichever "
                "comes last: stop one planner, or give each a namespace of its own"
            )
        self._outputs.publish_diagnostics(self._complaints.current(), self._now())

    def _save(self) -> None:
        if self._state is not None:
            self._state.save(self._mission)

    def _start(self, message: Any, feedback: Callable[[SearchPlan], None] | None = None) -> Solve:
        arrived = time.monotonic()
        self._dispatcher.check_free()
        self._listen()  # what was published just before the request counts for it
        settings, options, *_ = self._configured.current
        asked = request_from(message, self._inputs, settings, options, self._now())
        return self._dispatcher.request(asked, arrived, feedback)

    def _answer(self, reply: Any, outcome: SearchPlan | Exception) -> Any:
        if isinstance(outcome, Exception):
            reply.error_code, reply.error_msg = error_code(outcome), str(outcome) or repr(outcome)
            if reply.error_code == Codes.INTERNAL_ERROR:
                self._complaints.add_error("a request failed", outcome)
        else:
            reply.plan = outcome
        return reply

    async def _plan_search(self, request: Any, response: Any) -> Any:
        try:
            return self._answer(response, await self._start(request).reply)
        except Exception as error:
            return self._answer(response, error)

    async def _optimize_search(self, goal: Any) -> Any:
        def feedback(best: SearchPlan) -> None:
            goal.publish_feedback(OptimizeSearch.Feedback(best=best))

        key = bytes(goal.goal_id.uuid)
        try:
            run = self._goals[key] = self._start(goal.request, feedback)
            if goal.is_cancel_requested:
                run.stop()
            outcome = await run.reply
        except Exception as error:
            outcome = error
        self._goals.pop(key, None)
        if goal.is_cancel_requested:
            goal.canceled()
        elif isinstance(outcome, Exception):
            goal.abort()
        else:
            goal.succeed()
        return self._answer(OptimizeSearch.Result(), outcome)

    def _cancel(self, goal: Any) -> CancelResponse:
        if run := self._goals.get(bytes(goal.goal_id.uuid)):
            run.stop()
        return CancelResponse.ACCEPT

    async def _recall(self, request: Any, response: Any) -> Any:
        try:
            self._listen()
            run = self._dispatcher.recall()
            outcome = None if run is None else await run.reply
        except Exception as error:
            outcome = error
        if isinstance(outcome, Exception):
            self._complaints.add_error("the recall failed", outcome)
            return Trigger.Response(success=False, message=f"The recall failed: {outcome}")
        done = "No UAV is out." if outcome is None else f"Plan {outcome.revision} sends all home."
        again = "To search again, call plan_search or give the command resume."
        return Trigger.Response(success=True, message=f"{done} {again}")

    def _command(self, request: Any, response: Any) -> Any:
        try:
            self._listen()  # a sighting that was published just before counts for it
            done = self._mission.command(request.action, request.uavs, request.sighting)
        except Exception as error:
            if not isinstance(error, InputError):
                self._complaints.add_error("a command failed", error)
            return Command.Response(success=False, message=str(error))
        self.get_logger().info(done)
        self._complaints.guard(self._save)
        self._complaints.guard(self._tick)
        return Command.Response(success=True, message=done)

    def _clear_searched(self, request: Any, response: Any) -> Any:
        try:
            self._listen()  # or the ground under the queued statuses would be searched again
            self._mission.clear_searched()
        except Exception as error:
            self._complaints.add_error("clearing the searched ground failed", error)
            return Trigger.Response(success=False, message=str(error))
        return Trigger.Response(success=True, message="All ground counts as not yet searched.")

    def destroy_node(self) -> None:
        """Save the mission and stop any solve."""
        self._ending.close()
        super().destroy_node()
