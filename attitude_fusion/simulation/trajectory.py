"""True motions, sampled at the IMU's rate."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel.types import Array
from attitude_fusion.sensors.truth import Trajectory

FULL_FLIGHT = 300.0
CRUISE_SPEED = 22.0
_LAP = 60.0


def ramp(t: Array, start: float, length: float) -> Array:
    """Rises from 0 to 1 with no jump in slope or curvature."""
    x = np.clip((t - start) / length, 0.0, 1.0)
    return np.asarray(x**3 * (10.0 - 15.0 * x + 6.0 * x * x))


def pulse(t: Array, start: float, end: float, edge: float) -> Array:
    return np.asarray(ramp(t, start, edge) - ramp(t, end, edge))


def sample_times(duration: float, rate: float) -> Array:
    return np.arange(round(duration * rate) + 1) / rate


def coordinated(t: Array, speed: Array, bank: Array, climb: Array, first_yaw: float = 0.0) -> Trajectory:
    """An aircraft that flies where its nose points, and turns as its bank makes it."""
    yaw_rate = -STANDARD_GRAVITY * np.tan(bank) / np.maximum(speed, 1.0)
    yaw = first_yaw + cumulative_trapezoid(yaw_rate, t, initial=0.0)
    rotation = Rotation.from_euler("xyz", np.column_stack([bank, -climb, yaw]))
    return Trajectory(t, rotation, rotation.apply([1.0, 0.0, 0.0]) * speed[:, None])


def flight(duration: float = FULL_FLIGHT, rate: float = 50.0) -> Trajectory:
    """Rest, take-off, then laps of two turns and two doublets each. A flight of two minutes or more lands.

    Five minutes hold four roll and four pitch doublets, like the flight of Rhudy et al. (2012).
    """
    t = sample_times(duration, rate)
    landing = duration - 35.0 if duration >= 120.0 else duration + 10.0
    speed = CRUISE_SPEED * (ramp(t, 5.0, 8.0) - ramp(t, landing + 20.0, 10.0))
    climb = np.radians(10.0) * (
        pulse(t, 11.0, 21.0, 2.0) - 2.0 / 3.0 * pulse(t, landing + 2.0, landing + 17.0, 2.0)
    )
    lap = (t - 18.0) % _LAP
    airborne = (t >= 18.0) * (1.0 - ramp(t, landing - 4.0, 3.0))
    turns = np.radians(30.0) * (pulse(lap, 0.0, 12.0, 2.0) + pulse(lap, 30.0, 42.0, 2.0))
    roll_doublet = np.radians(25.0) * (pulse(lap, 17.0, 18.5, 0.8) - pulse(lap, 18.5, 20.0, 0.8))
    pitch_doublet = np.radians(10.0) * (pulse(lap, 48.0, 49.5, 1.0) - pulse(lap, 49.5, 51.0, 1.0))
    bank = airborne * (turns + roll_doublet)
    return coordinated(t, speed, bank, climb + airborne * pitch_doublet, np.radians(35.0))
