"""Declares the parameters to ROS from their definitions."""

from collections.abc import Collection, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from attitude_fusion.configuration.building import (
    all_definitions,
    belongs_to_ros,
    build_settings,
    check_ros_names,
)
from attitude_fusion.parameters.definition import Definition
from attitude_fusion.parameters.nodes import NODE_PARAMETERS
from attitude_fusion.parameters.settings import Settings


def given_parameters(node: Node) -> dict[str, Any]:
    """What the user passed. The node must have declared its overrides automatically."""
    parameters = node.get_parameters_by_prefix("")
    return {
        name: value.tolist() if hasattr(value := parameter.value, "tolist") else value
        for name, parameter in parameters.items()
        if not belongs_to_ros(name)
    }


def declare(
    node: Node,
    definitions: Mapping[str, Definition],
    given: Mapping[str, Any],
    changeable: Collection[str] = (),
) -> dict[str, Any]:
    """Returns the checked values."""
    values = {}
    for name, definition in definitions.items():
        value = values[name] = definition.check(name, given[name]) if name in given else definition.default
        if name in given:
            node.undeclare_parameter(name)
        descriptor = ParameterDescriptor(
            description=definition.help,
            additional_constraints=definition.expectation(),
            read_only=name not in changeable,
            dynamic_typing=True,
        )
        shown = (list(value) or [""]) if isinstance(value, tuple) else value
        node.declare_parameter(name, shown, descriptor, ignore_override=True)
    return values


def declare_settings(node: Node, own: Mapping[str, Definition]) -> tuple[Settings, dict[str, Any]]:
    """The shared settings, and the values of the parameters that only this node has."""
    given = given_parameters(node)
    shared = {name: value for name, value in given.items() if name not in own and name not in NODE_PARAMETERS}
    settings = build_settings(shared)
    check_ros_names(settings)
    declare(node, all_definitions(shared), shared)
    return settings, declare(node, own, given)
