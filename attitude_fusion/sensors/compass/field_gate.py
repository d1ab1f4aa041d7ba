"""Tells a disturbed magnetic field from the usual one, by its strength and dip."""

from dataclasses import dataclass
from math import atan2, hypot, radians

from attitude_fusion.kernel.types import Vector
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.compass.scale import has_odd_strength

STRENGTH_TOLERANCE, DIP_TOLERANCE = 0.1, radians(10.0)  # what a fair calibration stays within
SMOOTHING_TIME = 0.1  # s over which a reading's noise averages out
FOLLOWING_TIME = 20.0  # s: slower than a disturbance comes, and faster than the place changes
SETTLING_TIME = 0.5  # s, since a changing field passes through the usual one
ADOPTION_TIME = 60.0  # s after which a new field is the place's own
# A magnet on the vehicle cannot keep strength and dip steady through a turn, so turning is better proof.
TURNING_RATE, TURNING_WEIGHT = radians(20.0), 3.0  # per s; and how many times that second counts


@dataclass
class Field:
    strength: float
    dip: float
    held_time: float = 0.0  # seconds for which it has held

    def matches(self, other: "Field") -> bool:
        return (
            abs(other.strength - self.strength) < STRENGTH_TOLERANCE * self.strength
            and abs(other.dip - self.dip) < DIP_TOLERANCE
        )

    def follow(self, other: "Field", share: float) -> None:
        self.strength += min(share, 1.0) * (other.strength - self.strength)
        self.dip += min(share, 1.0) * (other.dip - self.dip)

    def confirm(self, other: "Field", dt: float, rate: float) -> None:
        self.held_time += dt * (TURNING_WEIGHT if rate > TURNING_RATE else 1.0)
        self.follow(other, dt / min(self.held_time, FOLLOWING_TIME))


class FieldWatch:
    def __init__(self, strength: float, dip: float) -> None:
        self.present = Field(strength, dip)
        self._usual = Field(strength, dip)
        self._candidate = Field(strength, dip)
        self._calm_time = SETTLING_TIME

    def disturbed(self, strength: float, dip: float, rate: float, dt: float) -> bool:
        self.present.follow(Field(strength, dip), dt / (dt + SMOOTHING_TIME))
        if self._usual.matches(self.present):
            self._calm_time += dt
            self._usual.confirm(self.present, dt, rate)
            self._candidate.held_time = 0.0
            return self._calm_time < SETTLING_TIME
        self._calm_time = 0.0
        if not self._candidate.matches(self.present):
            self._candidate = Field(strength, dip)
        self._candidate.confirm(self.present, dt, rate)
        # A field seen only briefly, as at start-up, gives way sooner.
        if self._candidate.held_time > min(ADOPTION_TIME, 2.0 * self._usual.held_time):
            self._usual, self._candidate = self._candidate, Field(strength, dip)
        return True


class MagneticNorth:
    """A compass as the estimators use it where they have no Kalman filter."""

    def __init__(self, source: str, *, check_strength: bool) -> None:
        self._check_strength = check_strength
        self.source, self.name = source, f"compass {source}"
        self._watch: FieldWatch | None = None

    def is_plausible(self, sample: MagSample) -> bool:
        return not (self._check_strength and has_odd_strength(sample))

    def check(self, field_world: Vector, rate: float, dt: float) -> str | None:
        east, north, up = field_world
        strength, dip = hypot(east, north, up), atan2(-up, hypot(east, north))
        self._watch = self._watch or FieldWatch(strength, dip)
        return "the field is disturbed" if self._watch.disturbed(strength, dip, rate, dt) else None
