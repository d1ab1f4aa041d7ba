"""Plays a bag into the fusion graph, on the bag's clock."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
from launch.substitutions import LaunchConfiguration

from attitude_fusion.ros.launching import graph_actions


def generate_launch_description() -> LaunchDescription:
    # The delay lets the nodes start, and find the player's publishers, before the first message.
    play = ["ros2", "bag", "play", LaunchConfiguration("bag"), "--delay", "3"]
    play += ["--rate", LaunchConfiguration("rate"), "--clock"]
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="The ROS 2 bag to play"),
            DeclareLaunchArgument("rate", default_value="1.0", description="Speed of play"),
            *graph_actions(use_sim_time="true"),
            ExecuteProcess(cmd=play, output="screen", on_exit=Shutdown()),
        ]
    )
