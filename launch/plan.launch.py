"""Start the planner; with `scenario:=`, a map and a fleet; with `backend:=`, a fleet that flies.

Another launch file may include this one: it stops only its own nodes, and sets nothing outside.
"""

import uuid
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, GroupAction, OpaqueFunction
from launch.events.process import ShutdownProcess
from launch.logging import get_logger, launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from uav_planner.errors import InputError, PlannerError
from uav_planner.ros.exits import SPARE_STATE_FILE, Exits
from uav_planner.ros.startup import ARGUMENTS, nodes_for

CONFIG = Path(get_package_share_directory("uav_planner"), "config")
RESPAWN_DELAY = 1.0  # seconds


def start(context):
    """Return the nodes, or none if an argument is bad."""
    try:
        return nodes(context.launch_configurations)
    except PlannerError as error:
        fail(context, str(error))
        return []


def fail(context, why):
    """Have launch exit with status 1 when it ends. Raising would stop every node, not only ours."""
    get_logger("uav_planner").error(why)
    context.asyncio_loop.call_exception_handler({"message": "The launch's exit status will be 1."})


def nodes(chosen):
    """Return the nodes. A setting overrides the parameter file only when it is given."""
    if not Path(chosen["params_file"]).is_file():
        raise InputError(f"params_file: there is no file {chosen['params_file']}")
    clock = {"use_sim_time": flag(chosen, "use_sim_time")} if chosen["use_sim_time"] else {}
    wanted = nodes_for({name: chosen[name] for name in ARGUMENTS if chosen[name]})
    exits = Exits(wanted, flag(chosen, "respawn"))
    state_file = Path(launch_config.log_dir, f"mission-{uuid.uuid4().hex[:8]}.npz")
    started = [
        Node(
            package="uav_planner",
            executable=executable,
            namespace=chosen["namespace"],
            parameters=[chosen["params_file"], typed({**clock, **parameters})],
            additional_env={SPARE_STATE_FILE: str(state_file)} if exits.respawned else None,
            output="screen",
            respawn=executable in exits.respawned,
            respawn_delay=RESPAWN_DELAY,
            on_exit=on_exit(executable, exits, lambda action: action in started),
        )
        for executable, parameters in wanted.items()
    ]
    if flag(chosen, "rviz"):
        started.append(rviz(chosen["namespace"]))
    return started


def rviz(namespace):
    if "rviz2" not in get_packages_with_prefixes():
        raise InputError("rviz:=true needs the package rviz2, which is not installed")
    arguments = ["--display-config", str(CONFIG / "plan.rviz")]
    return Node(package="rviz2", executable="rviz2", namespace=namespace, arguments=arguments)


def flag(chosen, name):
    """Return an argument that is true or false, as launch's own conditions spell those."""
    if chosen[name].lower() not in ("true", "1", "false", "0"):
        raise InputError(f"{name} must be true or false, not {chosen[name]!r}")
    return chosen[name].lower() in ("true", "1")


def typed(parameters):
    """Keep text as text: launch_ros would read a file named 007 as a number."""
    return {
        name: ParameterValue(value, value_type=type(value)) for name, value in parameters.items()
    }


def on_exit(executable, exits, is_ours):
    """Return what acts on a node's exit."""

    def act(event, context):
        sequel = None if context.is_shutdown else exits.after(executable, event.returncode)
        if sequel is None:
            return None
        if sequel.failed:
            fail(context, sequel.news)
        else:
            get_logger("uav_planner").info(sequel.news)
        return EmitEvent(event=ShutdownProcess(process_matcher=is_ours)) if sequel.stop else None

    return act


def setting_argument(name, declaration):
    unit = f" Unit: {declaration.unit}." if declaration.unit else ""
    return DeclareLaunchArgument(name, default_value="", description=declaration.help + unit)


def generate_launch_description():
    arguments = [
        ("params_file", str(CONFIG / "planner.yaml"), "The parameters of every node."),
        ("namespace", "", "The namespace of every node and topic."),
        ("use_sim_time", "", "Whether to follow /clock. A simulated backend turns it on."),
        ("rviz", "false", "Whether to show the search in RViz."),
        ("respawn", "false", "Whether a planner or a PX4 bridge that dies is started again."),
    ]
    actions = [
        *(
            DeclareLaunchArgument(name, default_value=default, description=description)
            for name, default, description in arguments
        ),
        *(setting_argument(name, declaration) for name, declaration in ARGUMENTS.items()),
        OpaqueFunction(function=start),
    ]
    # In a group, or these defaults would stand in for those of the file that includes this one.
    return LaunchDescription([GroupAction(actions)])
