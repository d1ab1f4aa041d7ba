"""Whatever comes in, what goes out is a rotation with a covariance."""

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from attitude_fusion.configuration.building import build_settings
from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.kernel import matrix3
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.gps.messages import FixSample, VelocitySample

numbers = st.floats() | st.floats(-30.0, 30.0) | st.sampled_from([0.0, 9.8, 1e-5, 150.0, 4000.0, 97000.0])
vectors = st.tuples(numbers, numbers, numbers)
plausible = st.tuples(*[st.floats(-30.0, 30.0)] * 3)
covariances = st.none() | vectors.map(matrix3.diagonal)
NAMES = ["a", "b", "c"]
T = st.just(0)
sensors = st.one_of(
    st.tuples(
        st.sampled_from(NAMES),
        st.builds(ImuSample, T, vectors | plausible, vectors | plausible, vectors, vectors, st.just("")),
    ),
    st.tuples(st.just("mag"), st.builds(MagSample, T, vectors, st.just(""), st.just(True))),
    st.tuples(
        st.just("gps.fix"),
        st.builds(FixSample, T, numbers, numbers, numbers, covariances, st.integers(-2, 2), st.just("")),
    ),
    st.tuples(
        st.just("gps.velocity"), st.builds(VelocitySample, T, vectors, covariances, st.just((0.0, 0.0, 0.0)))
    ),
    st.tuples(st.just("baro"), st.builds(PressureSample, T, numbers, numbers)),
)
# Each sample replaces its sensor's reading, after a jump in time, and then holds for some ticks.
changes = st.tuples(
    sensors, st.sampled_from([0.0, 0.0, 0.0, 0.0, -0.05, 0.4, 8.0, -30.0, 1e6]), st.integers(1, 40)
)


@settings(
    max_examples=60, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(st.lists(changes, min_size=3, max_size=12), st.integers(1, 3), st.integers(1, 3))
def test_the_output_is_always_sound(script, count, method):
    pipeline, odometry = Pipeline(build_settings({"imus": NAMES[:count], "method": method})), Odometry()
    readings = {name: ImuSample(0, (0.0, 0.0, 0.0), (0.0, 0.0, 9.8)) for name in NAMES[:count]}
    t = 1_700_000_000 * SECOND
    for (source, sample), jump, ticks in script:
        readings[source if source not in NAMES[count:] else "a"] = sample
        t += round(jump * SECOND)
        for _ in range(ticks):
            t += SECOND // 10
            for estimate in [
                e for name, reading in readings.items() for e in pipeline.feed(name, reading._replace(t=t))
            ]:
                odometry.update(estimate)
                covariance = estimate.solution.covariance.array
                assert abs(np.linalg.norm(estimate.rot_world_body) - 1.0) < 1e-9
                assert np.isfinite(
                    [
                        *estimate.solution.position,
                        *estimate.solution.gyro_bias,
                        *estimate.rate_body,
                        *odometry.pose_odom_base.position,
                    ]
                ).all()
                assert (
                    np.allclose(covariance, covariance.T) and np.linalg.eigvalsh(covariance[:3, :3])[0] > 0.0
                )
                sd = np.sqrt(covariance.diagonal()) + 1e-12  # a state that is switched off has none
                assert np.linalg.eigvalsh(covariance / np.outer(sd, sd))[0] > -1e-6
