# Compiled by Cython.
"""What the Earth's field and a compass's calibration leave unexplained, and the uncertainty that follows."""

from math import atan2, exp, hypot, inf, radians

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.sensors.compass.model import CALM_SD, DISTURBANCE_MEMORY
from attitude_fusion.sensors.compass.offset_search import MISFIT_TIME

# These were fitted to hand-held recordings; docs/benchmarks.md says to which.
RECENT_TIME, LASTING_TIME = 1.8, 2.4  # s of the two low-pass stages, whose difference is the change
UNREST_SHARE = 0.6  # of the change, by which the disturbance may go on changing
NOISE, NOISE_SHARE = 0.08, 0.13  # of a reading in a building; and more, as a share of the anomaly
DISTURBED = 0.2  # a larger anomaly leaves little to learn of heading
KNOWN_DRIFT = radians(0.15)  # per s: half the bias that the filter first expects
TURN_TO_STRETCH = 2.0  # a disturbance seldom turns the field by more, beside what it does to strength and dip
TURNING_RATE = 0.3  # rad/s at which a calm second counts in full as proof of the calibration
UNPROVEN_SD = radians(10.0)  # what an offset of a sixth of the horizontal field leaves
STEEL_SD = radians(30.0)  # likewise of half of it, as the steel and motors of what rolls on wheels give
ODD_STRENGTH_SD = radians(60.0)  # of a field that may be mostly offset: three cover any heading


class Anomaly:
    """In the frame of east, magnetic north and up."""

    def __init__(self) -> None:
        self.misfit = 0.0  # the mean square of single readings
        self._recent = self._lasting = ZERO
        self._horizontal = self._turn_share = 1.0
        self._stretch = 0.0  # the largest recent change of strength and dip

    def update(self, unexplained: Vector, horizontal: float, drift_sd: float, dt: float) -> None:
        """`drift_sd` is that of the gyro's bias about the vertical."""
        self.misfit += (vector.dot(unexplained, unexplained) - self.misfit) * min(dt / MISFIT_TIME, 1.0)
        self._recent = vector.blend(self._recent, unexplained, min(dt / RECENT_TIME, 1.0))
        self._lasting = vector.blend(self._lasting, self._recent, min(dt / LASTING_TIME, 1.0))
        self._horizontal = horizontal
        self._stretch = max(
            vector.norm(self._stretched(self._recent)), self._stretch * exp(-dt / DISTURBANCE_MEMORY)
        )
        turn = horizontal * atan2(self._recent[0], horizontal + self._recent[1])
        oddness = turn / (TURN_TO_STRETCH * (self._stretch + CALM_SD))
        self._turn_share = 1.0 / ((1.0 + (drift_sd / KNOWN_DRIFT) ** 4) * (1.0 + oddness**4))

    def is_large(self) -> bool:
        return vector.norm(self._recent) > DISTURBED

    def lasting_size(self) -> float:
        return vector.norm(self._blamed(self._lasting))

    def unrest(self) -> float:
        return UNREST_SHARE * vector.distance(self._blamed(self._recent), self._blamed(self._lasting))

    def noise_variance(self) -> float:
        """It grows with the change of strength and dip, which no error in heading could explain."""
        return NOISE**2 + (NOISE_SHARE * vector.norm(self._stretched(self._recent))) ** 2

    def hidden_turn(self) -> float:
        """The filter has a state for a small disturbance. It is a large one that may mislead it."""
        size = vector.norm(self._recent)
        return min(size / self._horizontal, 1.0) * size / (size + DISTURBED)

    def _blamed(self, anomaly: Vector) -> Vector:
        """A field that only turns is more likely an error of the heading, above all with an unknown bias."""
        return vector.blend(self._stretched(anomaly), anomaly, self._turn_share)

    def _stretched(self, anomaly: Vector) -> Vector:
        east, north, up = anomaly
        return 0.0, hypot(east, self._horizontal + north) - self._horizontal, up


class Trust:
    """How far the present field and calibration have been proved. Only turning can prove them."""

    def __init__(self, is_calibrated: bool, has_odd_strength: bool = False) -> None:
        self.proven_time = 0.0  # s of turning in which the search has borne them out
        self._has_odd_strength = has_odd_strength
        self._doubt: float = 0.0 if is_calibrated else inf  # the least that the search has left
        self._overruled, self._overruled_time = 0.0, 1.0

    def update(self, is_borne_out: bool, doubt: float, rate: float, dt: float) -> None:
        """`doubt` is the error in heading that the search still allows."""
        self._overruled *= exp(-0.5 * dt / self._overruled_time)
        if is_borne_out:
            self.proven_time += dt * min(rate / TURNING_RATE, 1.0)
            self._doubt = min(self._doubt, doubt)

    def overrule(self, turn: float, proven_time: float) -> None:
        """The heading that gave way stays possible for as long as it had held."""
        self._overruled, self._overruled_time = abs(turn), self.proven_time + 1.0
        self.proven_time, self._doubt = proven_time, 0.0

    def is_proven(self) -> bool:
        return self._doubt < UNPROVEN_SD

    def heading_sd(self, anomaly: Anomaly, has_motors: bool, off_course: float) -> float:
        """Until it is proven, the course may as well be the heading."""
        prior: float = ODD_STRENGTH_SD if self._has_odd_strength else STEEL_SD if has_motors else UNPROVEN_SD
        unproven: float = min(max(prior, 0.5 * off_course), self._doubt)
        return vector.norm((anomaly.hidden_turn(), self._overruled, unproven))
