"""A whole simulated recording: the samples in order, the mounts, the parameters and the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attitude_fusion.configuration.building import Values, build_settings, input_topics
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.geometry.scipy_rotation import quaternions_of
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import encode_attitude, encode_transforms
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors import barometer as barometers
from attitude_fusion.sensors.codec import encode_sample
from attitude_fusion.sensors.compass import simulation as compasses
from attitude_fusion.sensors.gps import simulation as receivers
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import MORGANTOWN, START, Trajectory, Truth
from attitude_fusion.simulation.imu import PAPER_IMUS, ImuModel, simulate_imu


@dataclass
class Scenario:
    events: list[tuple[str, Sample]]
    mounts: list[Transform]
    parameters: dict[str, Any]
    truth: Attitudes

    def pipeline(self, parameters: Values | None = None, *, smooth: bool = False) -> Pipeline:
        """A pipeline that knows these sensors and their mounts."""
        pipeline = Pipeline(build_settings({**self.parameters, **(parameters or {})}), smooth=smooth)
        for _, parent, child, pose in self.mounts:
            pipeline.mounts.tree.add(parent, child, pose)
        return pipeline

    def messages(self) -> Iterator[tuple[str, str, int, bytes]]:
        """The topic, type, time and bytes of everything that the drivers would publish, and of the truth."""
        topics = input_topics(build_settings(self.parameters))
        yield "/tf_static", names.TF, START, encode_transforms(self.mounts)
        truth = iter(self.truth.rot_world_body[1:].tolist())
        for source, sample in self.events:
            message_type, data = encode_sample(sample)
            yield topics[source], message_type, sample.t, data
            if source == "imu0" and (rotation := next(truth, None)):
                yield (
                    names.TRUTH_TOPIC,
                    names.QUATERNION,
                    sample.t,
                    encode_attitude(sample.t, "map", rotation),
                )


def simulate(
    truth: Trajectory,
    seed: int = 0,
    *,
    imus: Sequence[ImuModel] = PAPER_IMUS,
    gps: GpsModel | None = GpsModel(),  # noqa: B008 - it is frozen
    compass: bool = True,
    hard_iron: float = 1e-6,  # what a fair calibration leaves
    barometer: bool = True,
    place: Vector = MORGANTOWN,
) -> Scenario:
    world = Truth(truth, np.random.default_rng(seed), place)
    streams: dict[str, Sequence[Sample]] = {}
    poses = {}
    for index, model in enumerate(imus):
        streams[f"imu{index}"] = simulate_imu(world, model, f"imu{index}_link")
        poses[f"imu{index}_link"] = Pose(quaternion.from_euler(*model.rotation), model.position)
    parameters = {"imus": list(streams)}
    if gps:
        streams["gps.fix"], streams["gps.velocity"] = receivers.simulate(world, gps, "gps_link")
        poses["gps_link"] = Pose(position=gps.antenna)
    if compass:
        streams["mag"], poses["mag_link"] = compasses.simulate(world, "mag_link", hard_iron), Pose()
    if barometer:
        streams["baro"] = barometers.simulate(world)
    events = [(source, sample) for source, samples in streams.items() for sample in samples]
    events.sort(key=lambda event: event[1].t)
    return Scenario(
        events,
        [Transform(START, "base_link", frame, pose) for frame, pose in poses.items()],
        parameters,
        Attitudes(START / SECOND + truth.t, quaternions_of(truth.rot_world_body)),
    )
