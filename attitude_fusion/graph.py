"""Which nodes a configuration needs. The launch files, the demo and the tests all ask here."""

from typing import Any, NamedTuple

from attitude_fusion.configuration.building import all_definitions, check_ros_names
from attitude_fusion.configuration.loading import Configuration


class NodeSpec(NamedTuple):
    executable: str
    name: str
    parameters: dict[str, Any]


def nodes_for(
    configuration: Configuration, *, composed: bool = False, lossless: bool = False
) -> list[NodeSpec]:
    """Checks the configuration too, so that a mistake is reported once and before anything starts."""
    settings = configuration.settings()
    check_ros_names(settings)
    shared = ros_parameters(configuration) | ({"lossless": True} if lossless else {})
    if composed:
        return [NodeSpec("attitude_ekf", "attitude_ekf", {**shared, "composed": True})]
    nodes = [
        NodeSpec("imu_preprocessor", f"{imu}_preprocessor", {**shared, "sensor": imu})
        for imu in settings.imus
    ]
    if settings.method == 1:
        nodes.append(NodeSpec("imu_fusion", "imu_fusion", shared))
    return [*nodes, NodeSpec("attitude_ekf", "attitude_ekf", shared)]


def ros_parameters(configuration: Configuration) -> dict[str, Any]:
    """The values in the exact types that ROS needs: a list may neither mix types nor be empty."""
    definitions = all_definitions(configuration.values)
    parameters = {}
    for name, value in configuration.values.items():
        checked = definitions[name].check(name, value) if name in definitions else value
        parameters[name] = (list(checked) or [""]) if isinstance(checked, tuple) else checked
    return parameters
