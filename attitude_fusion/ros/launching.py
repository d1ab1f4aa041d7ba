"""What the launch files share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.graph import NodeSpec, nodes_for, ros_parameters
from attitude_fusion.parameters.nodes import CALIBRATOR

PACKAGE = "attitude_fusion"


def shipped(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def graph_actions(*, config: str = "", use_sim_time: str = "false") -> list[Any]:
    """The launch arguments, with these defaults, and the nodes that they call for."""

    def nodes(context: Any) -> list[Any]:
        arguments = context.launch_configurations
        configuration = _configuration(arguments, arguments["method"])
        specs = nodes_for(configuration, composed=_is_true(arguments, "composed"))
        return _start(specs, arguments, configuration, "attitude_fusion.rviz")

    return [
        *_common_arguments(config, use_sim_time),
        _argument("method", "", "Fusion method 1, 2 or 3; overrides the YAML"),
        _argument("composed", "false", "Run every stage in one process"),
        OpaqueFunction(function=nodes),
    ]


def calibration_actions() -> list[Any]:
    def nodes(context: Any) -> list[Any]:
        arguments = context.launch_configurations
        configuration = _configuration(arguments, None)
        own = {name: definition.check(name, arguments[name]) for name, definition in CALIBRATOR.items()}
        spec = NodeSpec("calibrator", "calibrator", {**ros_parameters(configuration), **own})
        return _start([spec], arguments, configuration, "calibration.rviz")

    own = [_argument(name, d.default, f"{d.help} It is {d.expectation()}.") for name, d in CALIBRATOR.items()]
    return [*_common_arguments("", "false"), *own, OpaqueFunction(function=nodes)]


def _argument(name: str, default: str, description: str) -> Any:
    choices = ["true", "false", "True", "False"] if default in ("true", "false") else None
    return DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)


def _common_arguments(config: str, use_sim_time: str) -> list[Any]:
    return [
        _argument("config", config, "Parameter YAML, or the name of one that comes with the package"),
        _argument("namespace", "", "Namespace of the nodes and their topics"),
        _argument("use_sim_time", use_sim_time, "Follow /clock"),
        _argument("rviz", "false", "Open RViz"),
    ]


def _is_true(arguments: Mapping[str, str], name: str) -> bool:
    return arguments[name].lower() == "true"


def _configuration(arguments: Mapping[str, str], method: str | None) -> Configuration:
    config = arguments["config"]
    if config and not Path(config).exists() and Path(shipped(config)).exists():
        config = shipped(config)
    configuration = load_configuration(config, method)
    if _is_true(arguments, "use_sim_time"):
        configuration.set("use_sim_time", True)
    return configuration


def _start(
    specs: list[NodeSpec], arguments: Mapping[str, str], configuration: Configuration, view: str
) -> list[Any]:
    frames, namespace = configuration.settings().frames, arguments["namespace"]
    actions = [
        Node(
            package=PACKAGE,
            executable=spec.executable,
            name=spec.name,
            namespace=namespace,
            parameters=[{name: _verbatim(value) for name, value in spec.parameters.items()}],
            output="screen",
        )
        for spec in specs
    ]
    if _is_true(arguments, "rviz"):
        fixed_frame = frames.base if view == "calibration.rviz" else frames.map
        actions.append(_rviz(view, namespace, fixed_frame, _is_true(arguments, "use_sim_time")))
    return actions


def _verbatim(value: Any) -> Any:
    """Launch would read text as YAML once more, which spoils an empty topic or a name like `on`."""
    if isinstance(value, list) and isinstance(value[0], str):
        return ParameterValue(value, value_type=list[str])
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def _rviz(view: str, namespace: str, fixed_frame: str, use_sim_time: bool) -> Any:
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
        arguments=["-d", shipped(view), "-f", fixed_frame],
        parameters=[{"use_sim_time": use_sim_time}],
    )
