"""Gives the product's named constants other values in this process, compiled or not."""

import ast
import sys
from collections.abc import Collection, Iterator, Mapping
from fnmatch import fnmatch
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

PACKAGE = "attitude_fusion"


def value_of(constant: str) -> float:
    """`constant` is such as 'sensors.wheels.turn_rate.TURN_SLIP'."""
    module, _, name = constant.rpartition(".")
    return float(getattr(import_module(f"{PACKAGE}.{module}"), name))


def constants_of(modules: Collection[str]) -> Iterator[str]:
    """The public floats that they define. `modules` are patterns such as 'sensors.compass.*'."""
    root = Path(str(import_module(PACKAGE).__file__)).parent
    for path in sorted(root.rglob("*.py")):
        module = ".".join(path.relative_to(root).with_suffix("").parts)
        if any(fnmatch(module, pattern) for pattern in modules):
            statements = [n for n in ast.parse(path.read_text("utf-8")).body if isinstance(n, ast.Assign)]
            names = [n.id for s in statements for n in ast.walk(s.targets[0]) if isinstance(n, ast.Name)]
            for name in names:
                value = getattr(import_module(f"{PACKAGE}.{module}"), name, None)
                if isinstance(value, float) and not name.startswith("_"):
                    yield f"{module}.{name}"


@cache
def _origins(module: ModuleType, name: str) -> set[str]:
    """What the name may stand for there, since other modules use the same names for other things."""
    tree = ast.parse(
        Path(str(module.__file__)).with_name(f"{module.__name__.rpartition('.')[2]}.py").read_text("utf-8")
    )
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    homes = [module.__name__, *(n.module for n in imports if name in (alias.name for alias in n.names))]
    return {f"{home}.{name}".removeprefix(f"{PACKAGE}.") for home in homes}


def set_constants(values: Mapping[str, float]) -> None:
    """Also in the modules that have imported them."""
    import_module(f"{PACKAGE}.pipeline")
    for constant, value in values.items():
        name, old = constant.rpartition(".")[2], value_of(constant)
        for module in [m for title, m in sys.modules.items() if title.startswith(PACKAGE)]:
            if vars(module).get(name) == old and constant in _origins(module, name):
                setattr(module, name, value)
                vars(module).get("_set_constant", lambda *_: None)(name, value)
