# Compiled by Cython.
"""Where each quantity sits in the state vector, who owns it, and how it wanders."""

from dataclasses import dataclass
from math import inf

from attitude_fusion.kernel.record import Record

# The first place of each. The attitude error is a small rotation in the world, so it begins with the tilt.
ATTITUDE, YAW, VELOCITY, POSITION, HEIGHT = 0, 2, 3, 6, 8
GYRO_BIAS, ACCEL_BIAS = 9, 12
GYRO_MATRIX = 15  # scale and alignment errors, row by row
ACCEL_SCALE = 24
NAVIGATION = 9  # the number of states that the strapdown equations move
INERTIAL = 27  # the number that they read


@dataclass
class Block(Record):
    """States that walk at random, or that stay within `sd` of zero and forget over `memory` seconds."""

    owner: str
    count: int
    sd: float
    walk: float = 0.0  # per √s
    memory: float = inf
    value: float = 0.0  # at the start
    in_world: bool = False  # a vector in the world frame, which turns when the heading is reset
    is_kept: bool = False  # when the filter starts over
    least: float = -inf
    most: float = inf
    scale_of: str = ""  # the sensor whose scale error this is, for the report

    def variance_rate(self) -> float:
        return self.walk * self.walk + 2.0 * self.sd * self.sd / self.memory


class Layout:
    """The navigation states, followed by blocks: first the IMU's errors, then those of each aid."""

    def __init__(self) -> None:
        self.blocks: list[tuple[int, Block]] = []  # with the place of each
        self.size = NAVIGATION

    def add(self, block: Block) -> int:
        """Returns its first place. The filter gets the states when it next grows."""
        first = self.size
        self.blocks = [*self.blocks, (first, block)]  # a new list, since copies share the old one
        self.size += block.count
        return first

    def place_of(self, owner: str) -> int | None:
        """That of the owner's first block, for states that several aids share."""
        for first, block in self.blocks:
            if block.owner == owner:
                return first
        return None
