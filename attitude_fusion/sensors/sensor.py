"""What each kind of aiding sensor tells the rest of the package about itself."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from attitude_fusion.estimation.aiding.sources import AidMaker, NorthSensor
from attitude_fusion.geometry.earth import LevelMap
from attitude_fusion.kernel.sample_block import Table
from attitude_fusion.kernel.types import Quaternion, Vector
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.parameters.definition import Definition
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.sensors.survey import Survey

if TYPE_CHECKING:
    from attitude_fusion.sensors.preprocessor import Preprocessor

FIXES_KEPT = 200
Writer = Callable[[Any], tuple[str, bytes]]  # a sample into the type and bytes that a driver would publish


class Plot(NamedTuple):
    """A panel of the report, drawn from a channel's raw samples."""

    title: str
    lines: tuple[str, ...]
    numbers: Callable[[Any], Sequence[float]]


@dataclass(frozen=True)
class Channel:
    """One of a device's topics. Its parameter is `topic`, or `<role>_topic`."""

    readers: Mapping[str, Reader]  # by message type
    role: str = ""
    repeats: bool = False  # the parameter is a list, `<role>_topics`
    is_timed: bool = True  # False for what is taken as it arrives, whatever its stamp
    is_oriented: bool = False  # its samples need the sensor's rotation
    find: Callable[[Survey], list[str]] | None = None  # its topics in a recording, best first
    shares_types: bool = False  # other things come in the same message types
    may_be_imu: bool = False  # it may read another part of an IMU's own messages
    numbers: Callable[[Any], Sequence[float]] = lambda sample: (nan,)  # those whose noise is worth stating
    plots: tuple[Plot, ...] = ()

    @property
    def parameter(self) -> str:
        return (f"{self.role}_topic" if self.role else "topic") + "s" * self.repeats


class Input(NamedTuple):
    """A channel of one configured device. `source` names it in the pipeline and in notices."""

    source: str
    device: str
    channel: Channel
    topic: str
    number: int = 0  # in a channel that repeats

    @property
    def parameter(self) -> str:
        return f"{self.device}.{self.channel.parameter}"


@dataclass
class Robot:
    """What the preprocessors share."""

    settings: Settings
    mounts: Mounts
    location: tuple[float, float] | None = None  # the latest latitude and longitude, in degrees
    map: LevelMap | None = None  # once a datum or a fix has placed it
    has_datum: bool = False
    fixes: deque[Vector] = field(default_factory=lambda: deque(maxlen=FIXES_KEPT))  # the latest, in the map
    attitude: Callable[[], Quaternion | None] = lambda: None  # the filter's, once it has started


class Several(NamedTuple):
    """For a kind of sensor of which a robot may have many, each under a name that the user gives it."""

    parameter: str  # that lists the names
    definition: Definition
    default_name: str
    default_topic: Callable[[str], str]
    advice_when_useless: str  # to follow "Leave it out, or"; {name} is the device's


@dataclass(frozen=True)
class Sensor:
    name: str  # of its group of parameters
    settings: type
    channels: tuple[Channel, ...]
    preprocessor: type["Preprocessor"]
    aids: Callable[["Device", Settings], Mapping[str, AidMaker]]  # by source
    writers: Mapping[type, Writer] = field(default_factory=dict)  # by type of sample
    several: Several | None = None
    north: Callable[["Device"], NorthSensor] | None = None
    # For a fast sensor: each reader's table, and the places of its columns among the message's numbers.
    tables: Mapping[Reader, tuple[type[Table], tuple[int, ...]]] = field(default_factory=dict)
    in_six_state: bool = False
    is_odometer: bool = False  # its aid's `odometer` carries the pose through a gap in the IMU's data
    advice: str = "Check its stamps, axes and stated covariance, and the IMU's mount"  # when often refused


class Device(NamedTuple):
    """One configured sensor."""

    sensor: Sensor
    name: str
    settings: Any


def inputs_of(device: str, settings: Any, channels: Sequence[Channel]) -> list[Input]:
    """Those that have a topic."""
    inputs = []
    for channel in channels:
        source, topics = (
            f"{device}.{channel.role}" if channel.role else device,
            getattr(settings, channel.parameter),
        )
        if channel.repeats:
            inputs += [Input(f"{source}{n}", device, channel, topic, n) for n, topic in enumerate(topics)]
        elif topics:
            inputs.append(Input(source, device, channel, topics))
    return inputs


def imu_reading(settings: Settings, topic: str) -> str | None:
    """The IMU whose topic this is."""
    return next(
        (n for n, imu in settings.imu.items() if topic and imu.topic.lstrip("/") == topic.lstrip("/")), None
    )


def unit_by_size(size: float, bounds: Sequence[tuple[float, str]]) -> str:
    """The first unit in which the quantity lies below the bound."""
    return next((unit for bound, unit in bounds if size < bound), "unknown")
