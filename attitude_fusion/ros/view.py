"""The topics for RViz. They are built with the chores, and only for a subscriber."""

from collections.abc import Callable, Sequence
from typing import Any

from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.messages import names
from attitude_fusion.outputs.view import (
    Shape,
    Trail,
    ground_shapes,
    health_shapes,
    readout_shapes,
    vehicle_shapes,
)
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.redundancy.health import Health
from attitude_fusion.ros.runtime.raw_node import message_class
from attitude_fusion.ros.runtime.stage_node import StageNode

PERIOD = 0.25  # seconds
LIFETIME = 3  # seconds, so that a dead node does not go on showing healthy IMUs


class _View:
    def __init__(self, node: StageNode, topic: str) -> None:
        self._frames = node.settings.frames
        self._markers = node.advertise(topic, names.MARKERS, 1)
        self._next = 0.0

    def _is_due(self, now: float) -> bool:
        if now < self._next:
            return False
        self._next = now + PERIOD
        return True

    def _show(self, shapes: Callable[[], list[Shape]]) -> None:
        if self._markers.get_subscription_count():
            self._markers.publish(message_class(names.MARKERS)(markers=list(map(self._marker, shapes()))))

    def _marker(self, shape: Shape) -> Any:
        """The stamp is left at zero, which means the newest transform."""
        marker = message_class(names.MARKER)(ns=shape.name, text=shape.text, frame_locked=True)
        marker.header.frame_id = self._frames.map if shape.points else self._frames.base
        marker.type, point = getattr(marker, shape.kind), message_class("geometry_msgs/msg/Point")
        marker.points = [point(x=x, y=y, z=z) for x, y, z in shape.points]
        marker.lifetime.sec = LIFETIME
        at, turn, size, colour = marker.pose.position, marker.pose.orientation, marker.scale, marker.color
        at.x, at.y, at.z = shape.pose.position
        turn.w, turn.x, turn.y, turn.z = shape.pose.rotation
        size.x, size.y, size.z = shape.size
        colour.r, colour.g, colour.b, colour.a = shape.colour
        return marker


class HealthView(_View):
    def __init__(self, node: StageNode) -> None:
        super().__init__(node, names.HEALTH_TOPIC)

    def do_chores(self, now: float, healths: Sequence[Health]) -> None:
        if self._is_due(now):
            self._show(lambda: health_shapes(healths))


class VehicleView(_View):
    def __init__(self, node: StageNode) -> None:
        super().__init__(node, names.VEHICLE_TOPIC)
        self._path = node.advertise(names.PATH_TOPIC, names.PATH, 1)
        self.trail = Trail(node.settings.frames.map)

    def do_chores(self, now: float, estimate: Estimate, pose_map_base: Pose, pipeline: Pipeline) -> None:
        if self._is_due(now):
            self.trail.add(estimate.t, pose_map_base)  # even unwatched, for an RViz that opens later
            self._show(
                lambda: (
                    vehicle_shapes(estimate)
                    + readout_shapes(estimate, pipeline.aid_statuses())
                    + ground_shapes(pose_map_base, pipeline.robot.fixes, bool(self._frames.planar))
                )
            )
            if self._path.get_subscription_count():
                self._path.publish(self.trail.encode())
