"""Feeds a recording to the real pipeline, and keeps what each topic showed on the way."""

from collections.abc import Collection
from dataclasses import dataclass, field

from attitude_fusion.analysis.doctor.streams import Stream
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.discovery import refuse_px4_messages
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.recording import Recording
from attitude_fusion.samples import SECOND

ENOUGH = 300.0  # seconds
LONGEST = 1200.0  # while a sensor is still to be heard, or a receiver is still to lock
MOST_TOPICS_NAMED = 40


@dataclass
class Examination:
    bag: Recording
    configuration: Configuration
    ignored: Collection[str]
    pipeline: Pipeline
    streams: dict[str, Stream]  # by source
    duration: float = 0.0
    whole: bool = True
    attitudes: int = 0
    said: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, plan: Plan, pipeline: Pipeline, ignored: Collection[str]) -> "Examination":
        streams = {each.source: Stream(topic, each) for topic, each in plan.inputs.items()}
        return cls(plan.recording, plan.configuration, ignored, pipeline, streams)


def examine(bag: Recording, configuration: Configuration, ignored: Collection[str] = ()) -> Examination:
    _require_imu(bag)
    plan = Plan(bag, configuration, ignored)
    pipeline = Pipeline(plan.settings, plan.mounts())
    result, previous = Examination.of(plan, pipeline, ignored), None
    for source, sample, arrival in plan.events():
        # One step of the recorder's clock must not use up the time allowed.
        result.duration += min(max(arrival - (previous or arrival), 0) / SECOND, 10.0)
        previous = arrival
        if result.duration > ENOUGH and (result.duration > LONGEST or _all_were_judged(result)):
            result.whole = False
            break
        if source in result.streams:  # and not one that shares the IMU's topic
            result.streams[source].add(arrival, sample)
        result.attitudes += len(pipeline.feed(source, sample, arrival))
    result.attitudes += len(pipeline.flush())
    result.said = plan.notices.take()
    return result


def _all_were_judged(examination: Examination) -> bool:
    """Every topic has been heard, and every aiding sensor has got a sample as far as the filter."""
    pipeline, streams = examination.pipeline, examination.streams.values()
    judged = {
        pipeline.device_of(aid.source).name for aid in pipeline.estimator.aid_statuses() if aid.is_sensor
    }
    return all(s.count and (s.input.device in judged or s.input.device in pipeline.imus) for s in streams)


def _require_imu(bag: Recording) -> None:
    imus = {name: topic for name, topic in bag.topics.items() if topic.type == names.IMU}
    if any(topic.count for topic in imus.values()):
        return
    if imus:
        raise InputError(f"{bag.path} has no messages on {', '.join(imus)}; check the IMU's driver")
    refuse_px4_messages(bag)
    listed = [f"{name} ({topic.type})" for name, topic in sorted(bag.topics.items())]
    if len(listed) > MOST_TOPICS_NAMED:
        listed[MOST_TOPICS_NAMED:] = [f"and {len(listed) - MOST_TOPICS_NAMED} more"]
    raise InputError(
        f"{bag.path} has no sensor_msgs/Imu topic; start or record the IMU's driver. "
        f"Its topics: {', '.join(listed) or 'none'}"
    )
