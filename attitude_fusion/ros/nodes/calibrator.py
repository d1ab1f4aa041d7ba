"""The node that guides a calibration live, and saves it."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from attitude_fusion.calibration.guide import GUIDES, Guide
from attitude_fusion.errors import InputError
from attitude_fusion.outputs.view import text_size
from attitude_fusion.parameters.nodes import CALIBRATOR
from attitude_fusion.preprocessing.units import UNITS
from attitude_fusion.recordings.calibration_writer import calibration_path, save_fits, stored_entries
from attitude_fusion.ros.runtime.raw_node import NEWEST_QOS
from attitude_fusion.ros.runtime.stage_node import StageNode
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.registry import inputs

ADVICE_PERIOD = 1.0
PROMPT_WIDTH = 36  # characters, which fit above the sphere
_VISITED, _MISSING = ColorRGBA(r=0.1, g=0.8, b=0.2, a=1.0), ColorRGBA(r=0.9, g=0.2, b=0.1, a=0.6)


class CalibratorNode(StageNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("calibrator", parameters, CALIBRATOR)
        self._kind = self.own["kind"]
        is_compass = self._kind.startswith("mag")
        sensors: Mapping[str, Any] = compass.configured(self.settings) if is_compass else self.settings.imu
        name = self.own["sensor"] or next(iter(sensors), "")
        if name not in sensors:
            raise InputError(
                f"'sensor' is '{name}', but for {self._kind} must be one of: {', '.join(sensors)}"
            )
        self._sensor = sensors[name]
        self._path = calibration_path(name, self.own["output"] or self._sensor.calibration_file)
        stored_entries(self._path)  # better to hear of a bad file now than after the work
        self._guide: Guide | None = None
        self._said, self._next_advice = "", 0.0
        self._prompts = self.create_publisher(String, "~/prompt", NEWEST_QOS)
        self._markers = self.create_publisher(MarkerArray, "~/coverage", NEWEST_QOS)
        self.create_service(Trigger, "~/start", self._start)
        self.create_service(Trigger, "~/save", self._save)
        self.add_input(
            self._sensor.topic, inputs(self.settings)[name].channel.readers, self._take, patience=0.0
        )
        self._say(f"To begin: ros2 service call {self.resolve_service_name('~/start')} std_srvs/srv/Trigger")

    def do_chores(self, now: float) -> None:
        super().do_chores(now)
        if self._guide and now >= self._next_advice:
            self._next_advice = now + ADVICE_PERIOD
            self._say(self._guide.advice() or f"waiting for samples on {self._sensor.topic}")

    def _take(self, sample: Any, arrival: int) -> None:
        if self._guide:
            self._guide.add(sample)

    def _start(self, _: Any, response: Any) -> Any:
        unit = UNITS[getattr(self._sensor, "gyro_unit", "rad/s")]
        try:
            matrix = stored_entries(self._path).get("gyro", {}).get("matrix", unit * np.eye(3))
            self._guide = GUIDES[self._kind](
                np.reshape(matrix, (3, 3)), getattr(self._sensor, "gyro_scale", 1.0)
            )
            response.success, response.message = True, f"Calibrating {self._kind} from {self._sensor.topic}"
        except InputError as error:
            response.success, response.message = False, str(error)
        return response

    def _save(self, _: Any, response: Any) -> Any:
        """A refusal keeps the samples, so that the user can add what is missing."""
        try:
            if self._guide is None:
                raise InputError("nothing is recorded yet; call the start service first")
            fit = self._guide.fit()
            said = [f"Saved to {self._path}"]
            save_fits(self._path, [fit], said.append)
        except (InputError, OSError) as error:
            response.success, response.message = False, str(error)
            return response
        self.get_logger().info(str(fit))
        self._say("\n".join(said))
        self._guide = None
        response.success, response.message = True, "\n".join([str(fit), *said])
        return response

    def _say(self, text: str) -> None:
        if text == self._said:
            return
        self._said = text
        self.get_logger().info(text)
        self._prompts.publish(String(data=text))
        dots, label = (
            Marker(ns="coverage", type=Marker.SPHERE_LIST),
            Marker(ns="prompt", type=Marker.TEXT_VIEW_FACING, text=fill(text, PROMPT_WIDTH)),
        )
        if self._guide:
            dots.points = [Point(x=x, y=y, z=z) for x, y, z in self._guide.targets.tolist()]
            dots.colors = [_VISITED if visited else _MISSING for visited in self._guide.visited]
        label.pose.position.z, label.color = 1.5, ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)
        for marker in (dots, label):
            marker.header.frame_id = self.settings.frames.base
        dots.scale.x = dots.scale.y = dots.scale.z = 0.15
        label.scale.x, label.scale.y, label.scale.z = text_size(0.12)
        self._markers.publish(MarkerArray(markers=[dots, label] if dots.points else [label]))
