"""A replay's results as the messages that the node would publish."""

from array import array
from collections.abc import Iterable

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.estimation.solution import Estimate, Row
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_attitude
from attitude_fusion.outputs.pace import Pace
from attitude_fusion.outputs.topics import OUTPUT_TYPES, TF_TOPIC, Outputs
from attitude_fusion.recordings.bags.writer import Write
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.recordings.watching import WatchedPipeline
from attitude_fusion.samples import SECOND

LAST_STAMP = 2**31 * SECOND


class ResultBag:
    """Only the attitude is smoothed, so a smoothed bag has no other topic to disagree with it."""

    def __init__(self, write: Write, pipeline: WatchedPipeline, *, smooth: bool) -> None:
        self._write, self._frames = write, pipeline.settings.frames
        self._outputs, self._pace = Outputs(pipeline.robot), Pace(pipeline.settings.output_rate)
        self._table = array("d")
        if not smooth:
            pipeline.watchers.append(lambda estimate: self._add(estimate, self._outputs.update(estimate)))
            pipeline.gap_watchers.append(
                lambda estimate: self._add(estimate, self._outputs.stand_in(estimate))
            )

    def write_rows(self, rows: Iterable[Row], *, keep: bool) -> int:
        """Returns their count. With `keep`, they can be had from `attitudes` afterwards."""
        count = 0
        for t, rotation, _, _ in rows:
            _check(t)
            if self._pace.is_due(t):
                self._write(
                    names.ATTITUDE_TOPIC, names.QUATERNION, t, encode_attitude(t, self._frames.map, rotation)
                )
            if keep:
                self._table.extend((t / SECOND, *rotation))
            count += 1
        return count

    def attitudes(self) -> Attitudes:
        table = np.array(self._table).reshape(-1, 5)
        return Attitudes(table[:, 0], table[:, 1:])

    def _add(self, estimate: Estimate, is_due: bool) -> None:
        _check(estimate.t)
        for topic, message_type in (*OUTPUT_TYPES.items(), (TF_TOPIC, names.TF)) if is_due else ():
            if topic != names.ATTITUDE_TOPIC and (data := self._outputs.encode(topic)):
                self._write(topic, message_type, estimate.t, data)


def _check(t: int) -> None:
    if not 0 <= t < LAST_STAMP:
        raise InputError(
            f"the time {t / SECOND:g} s does not fit a ROS stamp; check the time's unit, or write a CSV"
        )
