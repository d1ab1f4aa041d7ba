"""Precise and ordinary IMUs on one board that is waved about."""

from dataclasses import replace
from functools import cache

import numpy as np

from attitude_fusion.kernel import vector
from attitude_fusion.simulation.imu import ImuModel
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import ramp

from support.flying import altered, turning_in_place

PRECISE = ImuModel((0.002,) * 3, (0.1,) * 3, scale_error=0.0005, accel_bias=0.01)
ORDINARY = replace(PRECISE, scale_error=0.008, accel_bias=0.15)


@cache
def waved(imus, seed=0, duration=40.0):
    def euler(t):
        return [
            ramp(t, 6.0, 3.0) * size * np.sin(pace * t) for size, pace in ((1, 2.3), (0.8, 1.7), (1.5, 1.1))
        ]

    scenario = simulate(turning_in_place(duration, euler), seed, imus=imus, gps=None, barometer=False)
    of_one_make = [f"imu{n}" for n, imu in enumerate(imus) if imu is ORDINARY]
    return altered(scenario, of_one_make, lambda s: s._replace(gyro=vector.scale(s.gyro, 0.988)))
