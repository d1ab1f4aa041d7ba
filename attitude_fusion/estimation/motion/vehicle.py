"""The kinds of motion that the filter knows."""

from enum import Enum

from attitude_fusion.parameters.settings import FilterSettings


class Vehicle(Enum):
    CARRIED = "carried"  # by hand or on legs
    HOVERING = "hovering"  # or afloat
    ROLLING = "rolling"
    WINGED = "winged"
    ROLLING_SIDEWAYS = "rolling along y"  # as an IMU sees it whose mount nobody has stated


CARRIED, HOVERING, ROLLING, WINGED, ROLLING_SIDEWAYS = Vehicle  # quicker to look up than an enum's members


def possible_vehicles(settings: FilterSettings) -> list[Vehicle]:
    """The likeliest first. A `no_sideslip` that is set wins."""
    vehicles = list(Vehicle) if settings.vehicle == "auto" else [Vehicle(settings.vehicle)]
    if settings.no_sideslip is None:
        return vehicles
    if settings.no_sideslip:
        return [WINGED] if vehicles == [WINGED] else [ROLLING]
    return [vehicle for vehicle in vehicles if vehicle in (CARRIED, HOVERING)] or [CARRIED]


def never_slips(settings: FilterSettings) -> bool | None:
    """None if that is to be found out."""
    if settings.no_sideslip is None and settings.vehicle != "auto":
        return settings.vehicle == ROLLING.value
    return settings.no_sideslip
