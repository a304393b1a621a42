"""A node that uses the planner as anyone else's would."""

import contextlib
import subprocess
import time

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from uav_planner_msgs.msg import SearchPlan
from uav_planner_msgs.srv import PlanSearch

from uav_planner.ros.messages.convert import stamp_message
from uav_planner.ros.runtime.children import command_for, running
from uav_planner.ros.runtime.qos import latched, publisher_for_listeners, reliable

PATIENCE = 30.0  # seconds. Only a failing test waits this long


class Peer(contextlib.ExitStack):
    """Everything spins on the test's own thread, so an error that escapes a callback fails it."""

    def __init__(self, namespace, folder):
        super().__init__()
        self.namespace = namespace
        self._folder = folder
        self._executor = SingleThreadedExecutor()
        self._publishers, self._clients, self._logs = {}, {}, {}
        self.callback(self._executor.shutdown)
        self.node = self.add(Node("peer", namespace=namespace, start_parameter_services=False))

    def add(self, node):
        """Spin another node in this process."""
        self._executor.add_node(node)
        self.callback(node.destroy_node)
        self.callback(self._executor.remove_node, node)
        return node

    def start_planner(self, **parameters):
        """Run a planner in this process, a quick one by default, and return the plans it sends."""
        from uav_planner.ros.planner.node import PlannerNode

        parameters = {"solver": "dijkstra", "threads": 1, **parameters}
        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        self.planner = self.add(
            PlannerNode(namespace=self.namespace, parameter_overrides=overrides)
        )
        return self.hear(SearchPlan, "search_plan")

    def spawn(self, executable, **parameters):
        """Run one of the project's nodes in a process of its own."""
        return self.run(command_for(executable, parameters, self.namespace))

    def run(self, command, **keywords):
        """Run a command until the test ends. `output` has what it prints."""
        log = self._folder / f"output-{len(self._logs)}.txt"
        with log.open("w") as stream:
            started = running(command, stdout=stream, stderr=subprocess.STDOUT, **keywords)
            child = self.enter_context(started)
        self._logs[child] = log
        return child

    def output(self, child):
        return self._logs[child].read_text()

    def until(self, condition, patience=PATIENCE):
        """Spin until a condition gives something true, and return that."""
        give_up = time.monotonic() + patience
        while not (result := condition()):
            assert time.monotonic() < give_up, "\n".join(
                ["timed out", *map(self.output, self._logs)]
            )
            self._executor.spin_once(timeout_sec=0.01)
        return result

    def publish(self, topic, message, qos=None):
        """Publish, latched by default. Otherwise wait for a subscriber first."""
        if topic not in self._publishers:
            publisher = publisher_for_listeners(self.node, type(message), topic, qos or latched(50))
            self._publishers[topic] = publisher
            self.until(lambda: qos is None or publisher.get_subscription_count())
        self._publishers[topic].publish(message)

    def hear(self, kind, topic, qos=None):
        """Return a list that fills with a topic's messages, latched by default."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos or latched(50))
        return heard

    def latest(self, kind, topic):
        """Return the message that is latched on a topic, as one who joins late would get it."""
        heard = self.hear(kind, topic)
        return self.until(lambda: heard)[-1]

    def send(self, kind, service, request=None):
        """Call a service, and return the future of its reply."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
            self.until(self._clients[service].service_is_ready)
        return self._clients[service].call_async(request or kind.Request())

    def result(self, future):
        self.until(future.done)
        return future.result()

    def call(self, kind, service, request=None):
        return self.result(self.send(kind, service, request))

    def ask(self, **fields):
        """Call plan_search, and return its reply."""
        return self.call(PlanSearch, "plan_search", PlanSearch.Request(**fields))

    def plan(self, **fields):
        """Call plan_search, and return the plan. A refusal's empty one fails the test."""
        reply = self.ask(**fields)
        assert reply.error_code == reply.NONE, reply.error_msg
        return reply.plan

    def set_parameter(self, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, "planner_node/set_parameters", request).results[0]

    def set_time(self, seconds):
        """Publish /clock."""
        self.publish("/clock", Clock(clock=stamp_message(seconds)), reliable())

    def hear_diagnostics(self):
        """Return a list that fills with the planner's diagnostics, each by its name's last part."""
        rounds, prefix = [], f"{self.namespace[1:]}/planner_node: "

        def hear(message):
            rows = [row for row in message.status if row.name.startswith(prefix)]
            if rows:
                rounds.append({row.name.removeprefix(prefix): row for row in rows})

        self.node.create_subscription(DiagnosticArray, "/diagnostics", hear, reliable(10))
        return rounds

    def diagnostics(self):
        """Return the planner's next diagnostics."""
        rounds = self.hear_diagnostics()
        return self.until(lambda: rounds)[0]
