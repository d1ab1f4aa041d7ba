"""The fusion graph on a robot. `--show-args` lists the arguments."""

from launch import LaunchDescription

from attitude_fusion.ros.launching import graph_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(graph_actions())
