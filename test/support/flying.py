"""Runs simulated motions through the pipeline."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.analysis.scoring import attitudes_of, errors, score
from attitude_fusion.errors import Remark
from attitude_fusion.kernel import vector
from attitude_fusion.recordings.replay import estimates
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START, Trajectory
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.trajectory import sample_times

ONE_IMU = PAPER_IMUS[:1]
CALIBRATED_IMU = (replace(PAPER_IMUS[0], accel_bias=0.005, scale_error=0.0),)


def seconds(sample):
    return (sample.t - START) / SECOND


def turning_in_place(duration, euler_of_time, rate=50.0):
    t = sample_times(duration, rate)
    angles = np.column_stack([np.broadcast_to(angle, t.shape) for angle in euler_of_time(t)])
    return Trajectory(t, Rotation.from_euler("xyz", angles), np.zeros((len(t), 3)))


def at_rest(duration, roll=0.0, pitch=0.0, yaw=0.0, rate=50.0):
    return turning_in_place(duration, lambda t: (roll, pitch, yaw), rate)


def altered(scenario, sources, change, start=0.0, end=np.inf):
    """The scenario with `change` applied to some sources for a while. A change to None drops the sample."""
    sources = [sources] if isinstance(sources, str) else sources
    events = [
        (source, change(sample) if source in sources and start <= seconds(sample) < end else sample)
        for source, sample in scenario.events
    ]
    return replace(scenario, events=[event for event in events if event[1] is not None])


def silenced(scenario, sources, start=0.0, end=np.inf):
    return altered(scenario, sources, lambda sample: None, start, end)


def with_gyro_bias(scenario, bias, start=0.0, end=np.inf):
    """In rad/s, on the first IMU."""
    bias = vector.of(bias)
    return altered(scenario, "imu0", lambda s: s._replace(gyro=vector.add(s.gyro, bias)), start, end)


class Flown:
    def __init__(self, scenario, parameters=None):
        self.truth = scenario.truth
        self.pipeline = scenario.pipeline(parameters)
        self.estimates = list(estimates(self.pipeline, scenario.events))
        self.last = self.estimates[-1]
        self.attitudes = attitudes_of((e.t, e.rot_world_body, None, None) for e in self.estimates)
        said = self.pipeline.notices.take()
        self.notices, self.warnings = " ".join(said), [text for text in said if not isinstance(text, Remark)]
        self.aids = {status.name: status for status in self.pipeline.estimator.aid_statuses()}

    def errors(self, start=0.0, end=np.inf):
        return errors(self.attitudes, truth_between(self.truth, start, end))

    def score(self, start=0.0, end=np.inf):
        return score(self.attitudes, truth_between(self.truth, start, end))

    def outside(self, angle, start=0.0):
        """The share of the errors in "tilt" or "heading" beyond 3 sd + 1°."""
        found, places = self.errors(start), {"tilt": (0, 2), "heading": (2, 1)}[angle]
        variances = [estimate.solution.covariance.trace(*places) for estimate in self.estimates]
        sd = np.degrees(np.sqrt(np.interp(found.t, self.attitudes.t, variances)))
        return np.mean(abs(getattr(found, angle)) > 3.0 * sd + 1.0)


def truth_between(truth, start, end=np.inf):
    keep = (truth.t - truth.t[0] >= start) & (truth.t - truth.t[0] < end)
    return truth._replace(t=truth.t[keep], rot_world_body=truth.rot_world_body[keep])
