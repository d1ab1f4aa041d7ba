"""`attitude_fusion run`"""

from argparse import Namespace

from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.graph import nodes_for
from attitude_fusion.ros.executables import run_node


def execute(arguments: Namespace) -> int:
    (node,) = nodes_for(load_configuration(arguments.config, arguments.method, arguments.set), composed=True)
    return run_node(node.executable, node.parameters, arguments.ros_args)
