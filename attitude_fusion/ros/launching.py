"""What the launch files share."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from attitude_fusion.errors import InputError
from attitude_fusion.graph import nodes_for
from attitude_fusion.parameters.configuration import load_configuration

PACKAGE = "attitude_fusion"
BOOLEAN = ["true", "false", "True", "False"]


def shipped(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def graph_actions(*, config: str = "", use_sim_time: str = "false") -> list[Any]:
    """The launch arguments, with these defaults, and the nodes that they call for."""
    return [
        DeclareLaunchArgument(
            "config", default_value=config, description="Parameter YAML, or a shipped one's name"
        ),
        DeclareLaunchArgument(
            "method", default_value="", description="Fusion method 1, 2 or 3; overrides the YAML"
        ),
        DeclareLaunchArgument(
            "namespace", default_value="", description="Namespace of the nodes and their topics"
        ),
        DeclareLaunchArgument(
            "use_sim_time", default_value=use_sim_time, choices=BOOLEAN, description="Follow /clock"
        ),
        DeclareLaunchArgument(
            "composed", default_value="false", choices=BOOLEAN, description="All in one process"
        ),
        DeclareLaunchArgument("rviz", default_value="false", choices=BOOLEAN, description="Open RViz"),
        OpaqueFunction(function=_nodes),
    ]


def _nodes(context: Any) -> list[Any]:
    arguments = context.launch_configurations
    composed, rviz, use_sim_time = (
        arguments[name].lower() == "true" for name in ("composed", "rviz", "use_sim_time")
    )
    config, namespace = arguments["config"], arguments["namespace"]
    if config and not Path(config).exists() and Path(shipped(config)).exists():
        config = shipped(config)
    configuration = load_configuration(config, arguments["method"])
    if use_sim_time:
        configuration.set("use_sim_time", True)
    actions = [
        Node(
            package=PACKAGE,
            executable=node.executable,
            name=node.name,
            namespace=namespace,
            parameters=[{name: _verbatim(value) for name, value in node.parameters.items()}],
            output="screen",
        )
        for node in nodes_for(configuration, composed=composed)
    ]
    if rviz:
        actions.append(_rviz(namespace, configuration.settings().frames.map, use_sim_time))
    return actions


def _verbatim(value: Any) -> Any:
    """Launch would read text as YAML once more, which spoils an empty topic or a name like `on`."""
    if isinstance(value, list) and isinstance(value[0], str):
        return ParameterValue(value, value_type=list[str])
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def _rviz(namespace: str, fixed_frame: str, use_sim_time: bool) -> Any:
    try:
        get_package_share_directory("rviz2")
    except KeyError:
        raise InputError(
            "rviz:=true needs RViz; install the rviz2 package of your ROS distribution"
        ) from None
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", shipped("attitude_fusion.rviz"), "-f", fixed_frame],
        parameters=[{"use_sim_time": use_sim_time}],
    )
