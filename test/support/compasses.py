"""A robot with only an IMU and a compass."""

from dataclasses import replace

import numpy as np

from attitude_fusion.geometry.magnetic import earth_field
from attitude_fusion.kernel import vector
from attitude_fusion.sensors.truth import MORGANTOWN, START
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import ramp

from support.flying import CALIBRATED_IMU, altered, turning_in_place

DECLINATION = earth_field(*MORGANTOWN, START).declination
SMALL, HUGE = (15e-6, -12e-6, 0.0), (310e-6, -420e-6, 150e-6)


def alone(motion, imus=CALIBRATED_IMU):
    scenario = simulate(motion, imus=imus, gps=None, hard_iron=0.0, barometer=False)
    return replace(scenario, parameters={**scenario.parameters, "declination": DECLINATION})


def circling(duration):
    return alone(turning_in_place(duration, lambda t: (0.0, 0.0, 1.0 + 0.5 * t * ramp(t, 3.0, 2.0))))


def tumbling(duration):
    return turning_in_place(duration, lambda t: (0.5 * np.sin(0.9 * t), 0.4 * np.sin(0.6 * t), 0.5 * t))


def with_offset(scenario, offset, start=0.0, end=np.inf):
    return altered(scenario, "mag", lambda s: s._replace(field=vector.add(s.field, offset)), start, end)


def yaw_sds(result):
    return np.degrees(np.sqrt([e.solution.covariance[2, 2] for e in result.estimates]))
