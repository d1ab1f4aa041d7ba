"""Gives the product's named constants other values in this process, compiled or not."""

import sys
from collections.abc import Mapping
from importlib import import_module

PACKAGE = "attitude_fusion"


def value_of(constant: str) -> float:
    """`constant` is such as 'sensors.wheels.SCALE_SD'."""
    module, _, name = constant.rpartition(".")
    return float(getattr(import_module(f"{PACKAGE}.{module}"), name))


def set_constants(values: Mapping[str, float]) -> None:
    """Also in the modules that have imported them."""
    import_module(f"{PACKAGE}.pipeline")
    for constant, value in values.items():
        name, old = constant.rpartition(".")[2], value_of(constant)
        for module in [m for title, m in sys.modules.items() if title.startswith(PACKAGE)]:
            if vars(module).get(name) == old:
                setattr(module, name, value)
                vars(module).get("_set_constant", lambda *_: None)(name, value)
