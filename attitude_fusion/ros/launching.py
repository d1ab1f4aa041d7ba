"""What the launch files share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.graph import NodeSpec, nodes_for, ros_parameters
from attitude_fusion.parameters.nodes import CALIBRATOR, PLAYING
from attitude_fusion.recordings.playback import plan_playback, player_for
from attitude_fusion.ros.rosbag2 import open_playable

PACKAGE = "attitude_fusion"
RESPAWN_DELAY = 1.0  # seconds
REFUSED = 2  # a node's exit code for bad input


def shipped(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def graph_actions(*, config: str = "", use_sim_time: str = "false") -> list[Any]:
    """The launch arguments, with these defaults, and the nodes that they call for."""

    def nodes(context: Any) -> list[Any]:
        arguments = context.launch_configurations
        return _graph(arguments, _configuration(arguments, arguments["method"]))

    return [*_graph_arguments(config, use_sim_time), OpaqueFunction(function=nodes)]


def replay_actions() -> list[Any]:
    def nodes(context: Any) -> list[Any]:
        arguments = context.launch_configurations
        path, namespace = Path(arguments["bag"]).expanduser(), arguments["namespace"]
        own = {
            name: d.check(name, _is_true(arguments, name) if d.kind is bool else arguments[name])
            for name, d in PLAYING.items()
        }
        with open_playable(path) as bag:
            playback = plan_playback(bag, _configuration(arguments, arguments["method"]), namespace)
        player = _node(player_for(bag.path, playback, own), namespace, on_exit=_end_with)
        graph = _graph(arguments, playback.configuration, lossless=True)
        return [*(LogInfo(msg=str(text)) for text in playback.notices), *graph, player]

    return [
        DeclareLaunchArgument("bag", description="The ROS 2 bag to play"),
        *(_argument(name, str(d.default).lower(), d.help) for name, d in PLAYING.items()),
        *_graph_arguments("", "true"),
        OpaqueFunction(function=nodes),
    ]


def calibration_actions() -> list[Any]:
    def nodes(context: Any) -> list[Any]:
        arguments = context.launch_configurations
        configuration = _configuration(arguments, None)
        own = {name: definition.check(name, arguments[name]) for name, definition in CALIBRATOR.items()}
        spec = NodeSpec("calibrator", "calibrator", {**ros_parameters(configuration), **own})
        base = configuration.settings().frames.base
        return [_node(spec, arguments["namespace"]), *_view(arguments, "calibration.rviz", base)]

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


def _graph_arguments(config: str, use_sim_time: str) -> list[Any]:
    return [
        *_common_arguments(config, use_sim_time),
        _argument("method", "", "Fusion method 1, 2 or 3; overrides the YAML"),
        _argument("composed", "false", "Run every stage in one process"),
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


def _graph(arguments: Mapping[str, str], configuration: Configuration, lossless: bool = False) -> list[Any]:
    specs = nodes_for(configuration, composed=_is_true(arguments, "composed"), lossless=lossless)
    again = {"respawn": True, "respawn_delay": RESPAWN_DELAY, "on_exit": _end_if_refused}
    nodes = [_node(spec, arguments["namespace"], **again) for spec in specs]
    return [*nodes, *_view(arguments, "attitude_fusion.rviz", configuration.settings().frames.map)]


def _node(spec: NodeSpec, namespace: str, **options: Any) -> Any:
    return Node(
        package=PACKAGE,
        executable=spec.executable,
        name=spec.name,
        namespace=namespace,
        parameters=[{name: _verbatim(value) for name, value in spec.parameters.items()}],
        output="screen",
        **options,
    )


def _end_if_refused(event: Any, context: Any) -> None:
    """Bad input would be refused again on every respawn."""
    if event.returncode == REFUSED:
        _end_with(event, context)


def _end_with(event: Any, context: Any) -> Any:
    """Only an exception makes `ros2 launch` itself fail."""
    if event.returncode and not context.is_shutdown:
        raise InputError(f"{event.process_name} failed; its message is above")
    return None if context.is_shutdown else Shutdown(reason=f"{event.process_name} has finished")


def _verbatim(value: Any) -> Any:
    """Launch would read text as YAML once more, which spoils an empty topic or a name like `on`."""
    if isinstance(value, list) and isinstance(value[0], str):
        return ParameterValue(value, value_type=list[str])
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def _view(arguments: Mapping[str, str], view: str, fixed_frame: str) -> list[Any]:
    if not _is_true(arguments, "rviz"):
        return []
    try:
        get_package_share_directory("rviz2")
    except KeyError:
        raise InputError(
            "rviz:=true needs RViz; install the rviz2 package of your ROS distribution"
        ) from None
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=arguments["namespace"],
        arguments=["-d", shipped(view), "-f", fixed_frame],
        parameters=[{"use_sim_time": _is_true(arguments, "use_sim_time")}],
    )
    return [rviz]
