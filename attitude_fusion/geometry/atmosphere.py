"""The troposphere of the International Standard Atmosphere."""

SEA_LEVEL_PRESSURE = 101325.0
_SCALE_HEIGHT = 44330.77
_EXPONENT = 0.190263


def pressure_altitude(pressure: float) -> float:
    return _SCALE_HEIGHT * (1.0 - float((pressure / SEA_LEVEL_PRESSURE) ** _EXPONENT))


def pressure_at(altitude: float) -> float:
    return SEA_LEVEL_PRESSURE * float((1.0 - altitude / _SCALE_HEIGHT) ** (1.0 / _EXPONENT))
