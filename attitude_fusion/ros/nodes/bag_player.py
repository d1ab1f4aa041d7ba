"""The node that runs `ros2 bag play`: it starts once the nodes are ready, and ends once they are done."""

import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import encode_transforms
from attitude_fusion.parameters.nodes import BAG_PLAYER
from attitude_fusion.ros.graph_watch import GraphWatch
from attitude_fusion.ros.processes import interrupt
from attitude_fusion.ros.rosbag2 import open_playable
from attitude_fusion.ros.runtime.declaration import declare, given_parameters
from attitude_fusion.ros.runtime.inbox import MOST_WAITING
from attitude_fusion.ros.runtime.raw_node import LATCHED_QOS, RawNode

READY_WAIT = 60.0  # seconds for the nodes and the player to find each other
DRAIN_WAIT = 15.0  # seconds without progress: longer than any node waits for a message
LONG_BACKLOG = MOST_WAITING // 4  # IMU samples, at which the player is held so that none is dropped
PLAYER = "/rosbag2_player"
RECORDED_TF = "/recorded_tf"
_HOW_TO_PAUSE = f"ros2 service call {PLAYER}/toggle_paused rosbag2_interfaces/srv/TogglePaused"


class BagPlayerNode(RawNode):
    callbacks_per_chore = 8

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("bag_player", parameters)
        self._player: subprocess.Popen[bytes] | None = None
        self._own = declare(self, BAG_PLAYER, given_parameters(self))
        self._graph, self._changed = GraphWatch(self), time.monotonic()
        # From here, since a start in the middle of the bag would skip them.
        with open_playable(Path(self._own["bag"])) as bag:
            if mounts := {each.child: each for each in bag.transforms("tf_static")}:
                self.advertise("/tf_static", names.TF, LATCHED_QOS).publish(
                    encode_transforms([*mounts.values()])
                )
        if self._own["own_frames"]:
            self._tf = self.advertise("/tf", names.TF)
            self.listen(RECORDED_TF, names.TF, self._pass_on)
        self._pause, self._resume = self._player_clients()
        self._is_started = self._is_held = False
        self._ended: float | None = None
        self._progress: tuple[int, int] | None = None
        try:
            self._player = subprocess.Popen(self._command(), stdin=subprocess.DEVNULL)
        except OSError as error:
            raise InputError(f"cannot run 'ros2 bag play': {error.strerror}; install ros2bag") from None

    def do_chores(self, now: float) -> None:
        if code := self._player.poll() if self._player else None:
            raise InputError(f"'ros2 bag play' failed with code {code}; its own message is above")
        if code == 0:
            self._drain(now)
        elif not self._is_started:
            self._start(now)
        elif (progress := self._graph.progress(0.0)) and self._is_held != (
            is_long := progress[1] > LONG_BACKLOG
        ):
            self._is_held = is_long
            self._call(self._pause if is_long else self._resume)

    def end_children(self) -> None:
        if self._player:
            interrupt([self._player])

    def _player_clients(self) -> tuple[Any, Any]:
        try:
            from rosbag2_interfaces.srv import Pause, Resume
        except ImportError as error:
            raise InputError(f"playing a bag needs rosbag2 ({error}); run 'rosdep install'") from None
        return self.create_client(Pause, f"{PLAYER}/pause"), self.create_client(Resume, f"{PLAYER}/resume")

    def _command(self) -> list[str]:
        """Only flags that Humble has too."""
        own = self._own
        command = ["ros2", "bag", "play", own["bag"], "--start-paused", "--disable-keyboard-controls"]
        command += ["--rate", str(own["rate"]), "--start-offset", str(own["start_offset"]), "--clock", "100"]
        command += ["--wait-for-all-acked", "10000"]
        command += ["--loop"] * own["loop"] + ["--remap", f"/tf:={RECORDED_TF}"] * bool(own["own_frames"])
        return [*command, "--topics", *own["topics"]] if own["topics"] else command

    def _call(self, client: Any) -> None:
        client.call_async(client.srv_type.Request())

    def _start(self, now: float) -> None:
        missing = self._graph.unconnected(self._own["inputs"])
        missing += [f"{PLAYER}/resume"] * (not self._resume.service_is_ready())
        if not missing:
            self._is_started = True
            if not self._own["start_paused"]:
                self._call(self._resume)
            state = "Ready and paused. To play" if self._own["start_paused"] else "Playing. To pause"
            self.get_logger().info(f"{state}, run: {_HOW_TO_PAUSE}")
        elif now - self._changed > READY_WAIT:
            raise InputError(
                f"after {READY_WAIT:.0f} s, {', '.join(missing)} is not connected; see the messages above"
            )

    def _drain(self, now: float) -> None:
        """Done when two rounds of reports show nothing new and nothing waiting."""
        if self._ended is None:
            self._ended = self._changed = now
        if progress := self._graph.progress(self._ended):
            self.finished = progress == self._progress and not progress[1]
            if progress != self._progress:
                self._changed = now
            self._progress, self._ended = progress, now
        self.finished |= now - self._changed > DRAIN_WAIT

    def _pass_on(self, transforms: list[Transform]) -> None:
        if others := [each for each in transforms if each.child not in self._own["own_frames"]]:
            self._tf.publish(encode_transforms(others))
