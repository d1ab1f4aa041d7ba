"""Which sensors aid the filter under a configuration."""

from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.aiding.barometer import Barometer
from attitude_fusion.estimation.aiding.carrier_phase import CarrierPhase
from attitude_fusion.estimation.aiding.compass import Compass
from attitude_fusion.estimation.aiding.external_attitude import ExternalAttitude
from attitude_fusion.estimation.aiding.gps_position import GpsPosition
from attitude_fusion.estimation.aiding.gps_velocity import GpsVelocity
from attitude_fusion.estimation.aiding.sun import Sun
from attitude_fusion.estimation.state import StateLayout
from attitude_fusion.parameters.settings import Settings


def sensor_aids(settings: Settings, layout: StateLayout) -> dict[str, Aid[Any]]:
    """By source. Each adds its own states to the layout."""
    if settings.filter.preset == "six_state":
        return {"gps.velocity": GpsVelocity(layout, settings.gps.delay or 0.0, as_stated=True)}
    aids: dict[str, Aid[Any]] = {
        "gps.velocity": GpsVelocity(layout, settings.gps.delay),
        "gps.fix": GpsPosition(layout, settings.gps.delay),
        "baro": Barometer(layout),
        **{name: Compass(name, layout) for name in settings.compasses},
    }
    if settings.external.topic:
        aids["external"] = ExternalAttitude()
    if settings.phase.topic:
        aids["phase"] = CarrierPhase(layout, settings.phase)
    if settings.sun.topic or settings.sun.cell_topics:
        aids["sun"] = Sun(settings.sun.sd)
    return aids
