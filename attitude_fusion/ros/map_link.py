"""What others may ask of the map, or tell it: `fromLL`, `toLL` and `set_pose`."""

from collections.abc import Callable
from math import isfinite, isnan, nan, radians, sqrt
from typing import Any

from attitude_fusion.geometry.earth import LevelMap
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.poses import problem_with, read_pose_with_covariance
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.ros.runtime.raw_node import SENSOR_QOS, RawNode, decoded
from attitude_fusion.samples import GIVEN_POSE, GivenPose

LEAST_SD, LEAST_YAW_SD = 0.01, radians(0.1)  # of a pose that states none


class MapLink:
    def __init__(self, node: RawNode, pipeline: Pipeline) -> None:
        self._node, self._pipeline, self._frames = node, pipeline, pipeline.settings.frames
        node.listen_to_bytes(names.SET_POSE_TOPIC, names.POSE, self._set_pose, SENSOR_QOS)
        try:
            from robot_localization.srv import FromLL, ToLL
        except ImportError:
            return
        node.create_service(FromLL, "fromLL", self._answering(self._from_ll))
        node.create_service(ToLL, "toLL", self._answering(self._to_ll))

    def _answering(self, answer: Callable[[LevelMap | None, Any, Any], None]) -> Callable[[Any, Any], Any]:
        def serve(request: Any, response: Any) -> Any:
            if not (level_map := self._pipeline.robot.map):
                self._node.get_logger().warning(
                    "fromLL and toLL answer NaN, since the map has no origin yet. "
                    "Wait for a fix, or set 'gps.datum'."
                )
            answer(level_map, request, response)
            return response

        return serve

    def _from_ll(self, level_map: LevelMap | None, request: Any, response: Any) -> None:
        place, point = request.ll_point, response.map_point
        if not (abs(place.latitude) <= 90.0 and isfinite(place.longitude)):
            self._node.get_logger().warning(
                f"fromLL: ({place.latitude}, {place.longitude}) is not a latitude and a longitude."
            )
            level_map = None
        # Waypoints often come with an altitude of zero, which must not move them sideways.
        x, y, _ = level_map.locate(place.latitude, place.longitude, nan) if level_map else (nan, nan, nan)
        z = place.altitude - level_map.origin[2] if level_map else nan
        point.x, point.y, point.z = x, y, 0.0 if level_map and (self._frames.planar or isnan(z)) else z

    def _to_ll(self, level_map: LevelMap | None, request: Any, response: Any) -> None:
        point, place = request.map_point, response.ll_point
        is_usable = level_map and isfinite(point.x + point.y + point.z)
        found = level_map.place_of(point.x, point.y, point.z) if level_map and is_usable else (nan, nan, nan)
        place.latitude, place.longitude, place.altitude = map(float, found)

    def _set_pose(self, data: bytes, *_: int) -> None:
        given, log = decoded(names.POSE, data, read_pose_with_covariance), self._node.get_logger()
        problem = problem_with(given)
        if given.parent.lstrip("/") not in ("", self._frames.map):
            problem = f"the frame '{given.parent}', where it needs '{self._frames.map}'"
        if problem:
            log.warning(f"Ignoring a pose on {names.SET_POSE_TOPIC}: it has {problem}.")
            return
        x, y, yaw = (
            sqrt(min(v, 1e6)) if v > 0.0 else 0.0 for v in (*given.variances[:2], given.variances[5])
        )
        angle = quaternion.to_euler(quaternion.normalize(given.rotation))[2]
        # Its stamp is from another computer, so it applies at once.
        pose = GivenPose(0, given.position, angle, max(x, y, LEAST_SD), min(max(yaw, LEAST_YAW_SD), 1.0))
        self._pipeline.estimator.add_aid(GIVEN_POSE, pose)
        log.info(f"The robot is put at ({given.position[0]:.2f}, {given.position[1]:.2f}) in the map.")
