"""Stands in for `ros2 bag play` where rosbag2 is absent. It takes the flags that `bag_player` gives."""

import argparse
import time
from pathlib import Path

import rclpy
from rclpy.duration import Duration
from rosbag2_interfaces.srv import Pause, Resume
from rosbags.rosbag2 import Reader
from rosgraph_msgs.msg import Clock

from attitude_fusion.ros.runtime.raw_node import LOSSLESS_QOS, message_class

parser = argparse.ArgumentParser()
parser.add_argument("words", nargs=3)
parser.add_argument("--topics", nargs="+")
parser.add_argument("--remap", default=":=")
for flag in ("--rate", "--start-offset"):
    parser.add_argument(flag, type=float)
arguments, _ = parser.parse_known_args()

rclpy.init(args=[])
node, paused = rclpy.create_node("rosbag2_player"), [True]
for name, service in (("pause", Pause), ("resume", Resume)):
    node.create_service(
        service, f"~/{name}", lambda _, done, name=name: paused.append(name == "pause") or done
    )
clock, renamed = node.create_publisher(Clock, "/clock", 1), dict([arguments.remap.split(":=")])
with Reader(Path(arguments.words[2])) as bag:
    connections = [c for c in bag.connections if c.topic in arguments.topics]
    publishers = {
        c.topic: node.create_publisher(message_class(c.msgtype), renamed.get(c.topic, c.topic), LOSSLESS_QOS)
        for c in connections
    }
    last = bag.start_time + round(arguments.start_offset * 1e9)
    for connection, t, data in bag.messages(connections, start=last):
        while paused[-1]:
            rclpy.spin_once(node, timeout_sec=0.1)
        if t > last:
            time.sleep((t - last) / 1e9 / arguments.rate)
            clock.publish(Clock(clock=rclpy.time.Time(nanoseconds=t).to_msg()))
        last = t
        publishers[connection.topic].publish(bytes(data))
for publisher in publishers.values():
    publisher.wait_for_all_acked(Duration(seconds=10))
