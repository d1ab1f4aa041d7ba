# Compiled by Cython.
"""What a filter did, for the smoother. It is a linked list, so copies of a filter share their past."""

from dataclasses import dataclass

from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.layout import GYRO_MATRIX
from attitude_fusion.kernel.matrix import Matrix
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.transition import Transition
from attitude_fusion.kernel.types import Quaternion

SMOOTHED = GYRO_MATRIX  # the number of states: those of navigation, and the biases


@dataclass
class Step(Record):
    """A linear step, with the estimate before it."""

    t: int
    rot_world_body: Quaternion
    state: Matrix
    covariance: Matrix  # the rows of the smoothed states
    transition: Transition
    is_revision: bool  # the heading was found wrong, so its change across the step is no turn of the body


@dataclass
class Correction(Record):
    innovation: Innovation
    gain: Matrix  # as it was used
    weight: float
