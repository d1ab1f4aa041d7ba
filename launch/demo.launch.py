"""Flies the simulated four-IMU aircraft through the fusion graph."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from attitude_fusion.ros.launching import PACKAGE, graph_actions, shipped


def generate_launch_description() -> LaunchDescription:
    simulator = Node(
        package=PACKAGE,
        executable="simulator",
        namespace=LaunchConfiguration("namespace"),
        parameters=[{"duration": LaunchConfiguration("duration")}],
        output="screen",
        on_exit=Shutdown(),
    )
    return LaunchDescription(
        [
            DeclareLaunchArgument("duration", default_value="300.0", description="Seconds of flight"),
            *graph_actions(config=shipped("four_imu_aircraft.yaml"), use_sim_time="true"),
            simulator,
        ]
    )
