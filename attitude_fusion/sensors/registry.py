"""The one list of aiding sensors, and what follows from it."""

from attitude_fusion.estimation.aiding.sources import Aiding
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import read_imu, read_temperature
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.sensors import (
    barometer,
    carrier_phase,
    compass,
    external_attitude,
    gps,
    poses,
    sun,
    wheels,
)
from attitude_fusion.sensors.sensor import Channel, Device, Input, Plot, inputs_of

SENSORS = (
    gps.SENSOR,
    barometer.SENSOR,
    compass.SENSOR,
    external_attitude.SENSOR,
    carrier_phase.SENSOR,
    sun.SENSOR,
    wheels.SENSOR,
    poses.SENSOR,
)

IMU = Channel(
    {names.IMU: read_imu},
    is_oriented=True,
    numbers=lambda s: s.gyro + s.accel,
    plots=(
        Plot("gyro (rad/s)", ("x", "y", "z"), lambda s: s.gyro),
        Plot("accelerometer (m/s²)", ("x", "y", "z"), lambda s: s.accel),
    ),
)
IMU_ACCEL = Channel(IMU.readers, "accel", is_timed=False, numbers=IMU.numbers)
IMU_TEMPERATURE = Channel(
    {names.TEMPERATURE: read_temperature}, "temperature", is_timed=False, numbers=lambda s: (s.temperature,)
)


def devices(settings: Settings) -> list[Device]:
    return [
        Device(sensor, name, own)
        for sensor in SENSORS
        for name, own in settings.aiding.items()
        if type(own) is sensor.settings
    ]


def inputs(settings: Settings) -> dict[str, Input]:
    """Every input that has a topic, by its source."""
    groups = [(name, imu, (IMU, IMU_TEMPERATURE, IMU_ACCEL)) for name, imu in settings.imu.items()]
    aiding = [(device.name, device.settings, device.sensor.channels) for device in devices(settings)]
    return {each.source: each for group in (*groups, *aiding) for each in inputs_of(*group)}


def aiding(settings: Settings) -> Aiding:
    used = [d for d in devices(settings) if settings.filter.preset == "full" or d.sensor.in_six_state]
    makers = {source: make for d in used for source, make in d.sensor.aids(d, settings).items()}
    north = next((d.sensor.north(d) for d in devices(settings) if d.sensor.north), None)
    return Aiding(makers, north, next((d.name for d in used if d.sensor.is_odometer), ""))
