"""What a few lines of dead reckoning give, from the same samples that the product gets."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from .metrics import Track
from .streams import ACCEL, GYRO, IMU, VELOCITY, Array, Streams, aid_of, first, mount_of

STILL = 0.01  # m/s
LEAST_STANDSTILL = 1.0  # s


def gyro_alone(streams: Streams) -> Track:
    """The first IMU's raw gyro, integrated from the tilt of its first accelerometer sample."""
    (t, gyro), (_, accel) = _in_body(streams, GYRO), _in_body(streams, ACCEL)
    x, y, z = accel[0]
    start = Rotation.from_euler("xy", (np.arctan2(y, z), np.arctan2(-x, np.hypot(y, z))))
    turns = _running_product(Rotation.from_rotvec(gyro * np.diff(t, prepend=t[0])[:, None]).as_matrix())
    return Track(t, np.roll(Rotation.from_matrix(start.as_matrix() @ turns).as_quat(), 1, axis=1))


def wheels_and_gyro(streams: Streams) -> Track:
    """The wheels' speed along the heading of the gyro's z, less its mean over a standstill at the start."""
    t, gyro = _in_body(streams, GYRO)
    wheels = next(stream for topic, stream in streams.items() if aid_of(topic) == "wheels")
    speed, dt = np.interp(t, wheels.t, wheels.vectors(VELOCITY)[:, 0]), np.diff(t, prepend=t[0])
    departure = np.argmax(abs(speed) > STILL)
    bias = gyro[:departure, 2].mean() if t[departure] - t[0] >= LEAST_STANDSTILL else 0.0
    heading = cumulative_trapezoid(gyro[:, 2] - bias, t, initial=0.0)
    path = np.cumsum(speed * dt * np.exp(1.0j * heading))
    return Track(t, np.column_stack([path.real, path.imag]))


def _in_body(streams: Streams, place: slice) -> tuple[Array, Array]:
    imu = first(streams, IMU)
    return imu.t, mount_of(streams, imu.frame).apply(imu.vectors(place))


def _running_product(matrices: Array) -> Array:
    """By pairs, so that NumPy does the looping."""
    if len(matrices) < 2:
        return matrices
    products = matrices.copy()
    products[1::2] = _running_product(matrices[:-1:2] @ matrices[1::2])
    products[2::2] = products[1:-1:2] @ matrices[2::2]
    return products
