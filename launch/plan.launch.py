"""Start the planner; with `scenario:=`, a map and a fleet; with `backend:=`, a fleet that flies."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from uav_planner.errors import InputError
from uav_planner.ros.startup import ARGUMENTS, nodes_for

CONFIG = Path(get_package_share_directory("uav_planner"), "config")


def nodes(context):
    """Return the nodes. A setting overrides the parameter file only when it is given."""
    chosen = context.launch_configurations
    if not Path(chosen["params_file"]).is_file():
        raise InputError(f"params_file: there is no file {chosen['params_file']}")
    clock = {}
    if chosen["use_sim_time"]:
        clock["use_sim_time"] = IfCondition(chosen["use_sim_time"]).evaluate(context)
    given = {name: chosen[name] for name in ARGUMENTS if chosen[name]}
    return [
        Node(
            package="uav_planner",
            executable=executable,
            namespace=chosen["namespace"],
            parameters=[chosen["params_file"], typed({**clock, **parameters})],
            output="screen",
            on_exit=ending(executable),
        )
        for executable, parameters in nodes_for(given).items()
    ]


def typed(parameters):
    """Keep text as text: launch_ros would read a file named 007 as a number."""
    return {
        name: ParameterValue(value, value_type=type(value)) for name, value in parameters.items()
    }


def ending(executable):
    """Return what stops the others when a node exits, as it does on a bad parameter."""
    return lambda event, context: (
        None if context.is_shutdown else Shutdown(reason=f"{executable} exited")
    )


def setting_argument(name, declaration):
    unit = f" Unit: {declaration.unit}." if declaration.unit else ""
    return DeclareLaunchArgument(name, default_value="", description=declaration.help + unit)


def generate_launch_description():
    arguments = [
        ("params_file", str(CONFIG / "planner.yaml"), "The parameters of every node."),
        ("namespace", "", "The namespace of every node and topic."),
        ("use_sim_time", "", "Whether to follow /clock. A simulated backend turns it on."),
        ("rviz", "false", "Whether to show the search in RViz."),
    ]
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=LaunchConfiguration("namespace"),
        arguments=["--display-config", str(CONFIG / "plan.rviz")],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, default, description in arguments
            ),
            *(setting_argument(name, declaration) for name, declaration in ARGUMENTS.items()),
            rviz,
            OpaqueFunction(function=nodes),
        ]
    )
