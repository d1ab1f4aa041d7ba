"""Plays a bag into the fusion graph, on the bag's clock. It finds the sensors as `replay` does."""

from launch import LaunchDescription

from attitude_fusion.ros.launching import replay_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(replay_actions())
