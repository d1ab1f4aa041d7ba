# Compiled by Cython.
"""What the Earth's field and a compass's calibration leave unexplained, and the uncertainty that follows."""

from math import exp, hypot, radians

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import ZERO, Quaternion, Vector
from attitude_fusion.sensors.compass.offset_search import MISFIT_TIME

# These were fitted to hand-held recordings; docs/benchmarks.md says to which.
RECENT_TIME, LASTING_TIME = 1.8, 2.4  # s of the two low-pass stages, whose difference is the change
UNREST_SHARE = 0.6  # of the change, by which the disturbance may go on changing
NOISE, NOISE_SHARE = 0.08, 0.13  # of a reading in a building; and more, as a share of the anomaly
DISTURBED = 0.2  # a larger anomaly leaves little to learn of heading
KNOWN_DRIFT = radians(0.15)  # per s: half the bias that the filter first expects
TURNING_RATE = 0.3  # rad/s at which a calm second counts in full as proof of the calibration
UNPROVEN_SD = radians(10.0)  # what an offset of a sixth of the horizontal field leaves
ODD_STRENGTH_SD = radians(60.0)  # of a field that may be mostly offset: three cover any heading
PROVING_TURN = radians(25.0)  # after which such an offset shows as an anomaly


class Anomaly:
    """In the frame of east, magnetic north and up."""

    def __init__(self) -> None:
        self.misfit = 0.0  # the mean square of single readings
        self._recent = self._lasting = ZERO
        self._horizontal = self._turn_share = 1.0

    def update(self, unexplained: Vector, horizontal: float, drift_sd: float, dt: float) -> None:
        """`drift_sd` is that of the gyro's bias about the vertical."""
        self._turn_share = 1.0 / (1.0 + (drift_sd / KNOWN_DRIFT) ** 4)
        self.misfit += (vector.dot(unexplained, unexplained) - self.misfit) * min(dt / MISFIT_TIME, 1.0)
        self._recent = vector.blend(self._recent, unexplained, min(dt / RECENT_TIME, 1.0))
        self._lasting = vector.blend(self._lasting, self._recent, min(dt / LASTING_TIME, 1.0))
        self._horizontal = horizontal

    def is_large(self) -> bool:
        return vector.norm(self._recent) > DISTURBED

    def lasting_size(self) -> float:
        return vector.norm(self._blamed(self._lasting))

    def unrest(self) -> float:
        return UNREST_SHARE * vector.distance(self._blamed(self._recent), self._blamed(self._lasting))

    def noise_variance(self) -> float:
        """It grows with the change of strength and dip, which no error in heading could explain."""
        east, north, up = self._recent
        return NOISE**2 + NOISE_SHARE**2 * (
            (hypot(east, self._horizontal + north) - self._horizontal) ** 2 + up**2
        )

    def hidden_turn(self) -> float:
        """The filter has a state for a small disturbance. It is a large one that may mislead it."""
        size = vector.norm(self._recent)
        return min(size / self._horizontal, 1.0) * size / (size + DISTURBED)

    def _blamed(self, anomaly: Vector) -> Vector:
        """A field that only turns may be the gyro's drift, until its bias is known."""
        east, north, up = anomaly
        stretched: Vector = (0.0, hypot(east, self._horizontal + north) - self._horizontal, up)
        return vector.blend(stretched, anomaly, self._turn_share)


class Trust:
    """How far the present field and calibration have been proved. Only turning can prove them."""

    def __init__(self, unproven_sd: float) -> None:
        self.proven_time = 0.0  # s of turning for which they have held
        self.unproven_sd = self._first_sd = unproven_sd
        self._first: Quaternion | None = None
        self._overruled, self._overruled_time = 0.0, 1.0

    def update(self, anomaly: Anomaly, rot_gyro_body: Quaternion, rate: float, dt: float) -> None:
        self._overruled *= exp(-0.5 * dt / self._overruled_time)
        self.proven_time += dt * min(rate / TURNING_RATE, 1.0) * (not anomaly.is_large())
        if self.unproven_sd:
            if self._first is None:
                self._first = rot_gyro_body
            turned = vector.norm(quaternion.difference(rot_gyro_body, self._first))
            self.unproven_sd = min(self.unproven_sd, self._first_sd * max(1.0 - turned / PROVING_TURN, 0.0))

    def overrule(self, turn: float, proven_time: float) -> None:
        """The heading that gave way stays possible for as long as it had held."""
        self._overruled, self._overruled_time = abs(turn), self.proven_time + 1.0
        self.proven_time, self.unproven_sd = proven_time, 0.0

    def heading_sd(self, anomaly: Anomaly) -> float:
        return vector.norm((anomaly.hidden_turn(), self._overruled, self.unproven_sd))
