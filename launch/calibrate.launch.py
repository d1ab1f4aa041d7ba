"""Guides the calibration of one sensor. Its driver must be running."""

from launch import LaunchDescription

from attitude_fusion.ros.launching import calibration_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(calibration_actions())
