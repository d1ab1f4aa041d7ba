"""The problems that an examination shows, each with its fix."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from attitude_fusion.analysis.doctor.examination import Examination
from attitude_fusion.analysis.doctor.mounting import ASSUMED, lying, mount_of
from attitude_fusion.errors import Harm, Notices, Remark
from attitude_fusion.messages import names
from attitude_fusion.recordings.discovery import survey_of
from attitude_fusion.recordings.own_transforms import frames_stamped_like
from attitude_fusion.sensors.registry import SENSORS
from attitude_fusion.status import Level

USELESS_SHARE = 0.8  # of a sensor's samples refused
POOR_SHARE = 0.3
LEAST_JUDGED = 20  # samples
MANY_RESETS = 3  # a start in motion takes one or two
_WAITS = ("waiting for", "heading is being found")  # refusals that are no fault of the sensor


class Problem(NamedTuple):
    text: str
    changes: Mapping[str, Any] = {}  # parameters that put it right
    harm: Harm = Harm.NONE


def find_problems(examination: Examination) -> list[Problem]:
    """The worst first."""
    pipeline = examination.pipeline
    mounts = list(_mounts(examination))
    # Its own notices of such a mount would repeat the fuller one here, and those of an aid may be outdated.
    covered = [f"'{name}.rotation'" for name in pipeline.settings.imus]
    covered = [quoted for quoted in covered if any(quoted in problem.text for problem in mounts)]
    covered += [f"The {aid.name} is not used" for aid in pipeline.estimator.aid_statuses() if aid.active]
    notices = [
        text
        for text in examination.said
        if not isinstance(text, Remark) and not any(quoted in text for quoted in covered)
    ]
    problems = [
        *(problem._replace(harm=Harm.ATTITUDE) for problem in (*mounts, *_health(examination))),
        *(Problem(text, harm=pipeline.notices.harms.get(text, Harm.NONE)) for text in notices),
        *(problem._replace(harm=Harm.HEADING) for problem in (*_refused(examination), *_resets(examination))),
        *_silence(examination),
        *_tree(examination),
        *(Problem(text) for text in examination.bag.losses.values() if not isinstance(text, Remark)),
    ]
    problems.sort(key=lambda problem: -problem.harm)
    if not examination.attitudes:
        problems.insert(
            0, Problem("No IMU sample was usable, so there is no attitude. Check the IMU's driver.")
        )
    return problems


def _mounts(examination: Examination) -> Iterator[Problem]:
    settings, streams = examination.pipeline.settings, examination.streams
    for name in settings.imus:
        if name not in streams or not (found := lying(examination, name)):
            continue
        (pose, rotation), origin = found, mount_of(examination, name)[1]
        if origin not in (ASSUMED, "frame id"):
            yield Problem(
                f"With the mount from its {origin}, '{name}' has {settings.frames.base} lying {pose}. "
                f"If the robot was upright, correct that mount or set '{name}.rotation'."
            )
            continue
        turned = [name] + [
            source
            for source, stream in streams.items()
            if stream.input.channel.is_oriented
            and source not in settings.imus
            and stream.frame == streams[name].frame
            and mount_of(examination, source)[1] == origin
        ]
        angles = [round(angle, 6) for angle in rotation]
        yield Problem(
            f"'{name}' is lying {pose}, and TF gives no mount for it. If the robot was upright, publish the "
            f"mount or set '{name}.rotation' to {angles}. Gravity cannot show the yaw of a mount: check "
            "which way is forward, and set the third angle to match.",
            {f"{sensor}.rotation": angles for sensor in turned},
        )


def _refused(examination: Examination) -> Iterator[Problem]:
    """The aiding sensors of which too many samples were refused, with the commonest reason."""
    pipeline, verdicts = examination.pipeline, []
    for aid in pipeline.estimator.aid_statuses():
        faults = {why: count for why, count in aid.rejected.items() if not why.startswith(_WAITS)}
        total = aid.used + sum(faults.values())
        if aid.is_sensor and faults and total >= LEAST_JUDGED:
            reason = max(faults, key=faults.__getitem__)
            verdicts.append((aid.name, pipeline.device_of(aid.source), 1.0 - aid.used / total, reason))
    useless = {device.name for _, device, share, _ in verdicts if share >= USELESS_SHARE}
    for title, (sensor, name, _), share, reason in verdicts:
        if sensor.several and name in useless:
            kept = [d.name for d in pipeline.devices.values() if d.sensor is sensor and d.name not in useless]
            yield Problem(
                f"The {sensor.name} '{name}' is of no use: {share:.0%} of its samples were refused "
                f"({reason}). Leave it out of '{sensor.several.parameter}', or "
                f"{sensor.several.advice_when_useless.format(name=name)}.",
                {sensor.several.parameter: kept},
            )
        elif share >= POOR_SHARE:
            yield Problem(
                f"{share:.0%} of the samples of the {title} were refused ({reason}). {sensor.advice}."
            )


def _resets(examination: Examination) -> Iterator[Problem]:
    pipeline = examination.pipeline
    for aid in pipeline.estimator.aid_statuses():
        if aid.is_sensor and aid.resets >= MANY_RESETS:
            yield Problem(
                f"The filter disagreed with the {aid.name} for so long that it had to start again from it, "
                f"{aid.resets} times. {pipeline.device_of(aid.source).sensor.advice}."
            )


def _silence(examination: Examination) -> Iterator[Problem]:
    pipeline, streams, bag = examination.pipeline, examination.streams, examination.bag
    ignored = tuple("/" + topic.lstrip("/") for topic in examination.ignored)
    survey = survey_of(bag, {name: topic.type for name, topic in bag.topics.items()}, Notices())
    aiding = [
        topic for s in SENSORS for channel in s.channels if channel.find for topic in channel.find(survey)
    ]
    for name in sorted({*survey.of_type([names.IMU]), *aiding}):
        if not bag.topics[name].count and not name.endswith(ignored):
            yield Problem(f"{name} is advertised but silent. Check its driver and the sensor's connection.")
    for source, stream in streams.items():
        if not stream.count and source not in pipeline.settings.imus:
            yield Problem(f"{stream.topic} gave nothing readable in the time examined. Check its driver.")


def _health(examination: Examination) -> Iterator[Problem]:
    pipeline = examination.pipeline
    for status in pipeline.statuses():
        if status.name in pipeline.settings.imus and (
            status.level is Level.ERROR or "failures" in status.values
        ):
            yield Problem(f"{status}. Check its mount, units, wiring and driver, or leave it out of 'imus'.")
        elif status.message == "went silent":
            yield Problem(f"The {status.name} went silent. Check its driver and the sensor's connection.")


def _tree(examination: Examination) -> Iterator[Problem]:
    bag, frames = examination.bag, examination.pipeline.settings.frames
    fixed, moving = _parents(examination, "tf_static"), _parents(examination, "tf")
    ours = any(
        n.endswith("/" + names.ATTITUDE_TOPIC) and t.type == names.QUATERNION for n, t in bag.topics.items()
    )
    stamped = [name for name, topic in bag.topics.items() if topic.type in (names.IMU, names.QUATERNION)]
    own = frames_stamped_like(bag, stamped, (frames.odom, frames.base)) if ours else []
    base = frames.base
    if frames.publish_odom_to_base:
        climbed = {base}
        while base in fixed and fixed[base] not in (frames.odom, frames.map, *climbed):
            climbed.add(base := fixed[base])
        if base != frames.base:
            yield Problem(
                f"'{frames.base}' is fixed below '{base}' in TF, and a second parent would split the tree. "
                f"Set 'frames.base' to '{base}'.",
                {"frames.base": base},
            )
    for child, own_parent, switch in (
        (base, frames.odom, "publish_odom_to_base"),
        (frames.odom, frames.map, "publish_map_to_odom"),
    ):
        parent = fixed.get(child) or moving.get(child)
        if (
            parent
            and getattr(frames, switch)
            and not (child in own and parent == own_parent and child not in fixed)
        ):
            text = (
                f"'{child}' already has the parent '{parent}' in TF, and two publishers would fight over it. "
                f"Set 'frames.{switch}' to false, or stop the other publisher."
            )
            yield Problem(text, {f"frames.{switch}": False})


def _parents(examination: Examination, leaf: str) -> dict[str, str]:
    transforms = examination.bag.transforms(leaf)
    return {transform.child.lstrip("/"): transform.parent.lstrip("/") for transform in transforms}
