"""What the package's source says about its constants, classes and functions, read without importing it."""

from __future__ import annotations

import ast
import contextlib
import math
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "attitude_fusion"
MARK = b"# Compiled by Cython.\n"
_CLOSURES = (ast.Lambda, ast.GeneratorExp, ast.FunctionDef, ast.Yield, ast.YieldFrom)


class Module:
    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path, self.source = name, path, path.read_bytes().replace(b"\r\n", b"\n")
        self.is_compiled = self.source.startswith(MARK)

    @cached_property
    def tree(self) -> ast.Module:
        return ast.parse(self.source)

    @cached_property
    def imports(self) -> dict[str, str]:
        """The module that each name is imported from."""
        statements = [node for node in self.tree.body if isinstance(node, ast.ImportFrom)]
        return {alias.name: node.module or "" for node in statements for alias in node.names}

    @cached_property
    def constants(self) -> dict[str, Any]:
        """Those that follow from literals, other constants and `math`, whether its own or imported."""
        known: dict[str, Any] = {}
        for name, origin in self.imports.items():
            offered = module.constants if (module := find(origin)) else vars(math) if origin == "math" else {}
            known |= {name: offered[name]} if name in offered else {}
        builtins = {"round": round, "min": min, "max": max, "tuple": tuple, "float": float}
        for node in self.tree.body:
            if isinstance(node, ast.Assign | ast.AnnAssign):
                with contextlib.suppress(NameError):
                    code = compile(ast.Module([node], []), self.name, "exec", dont_inherit=True)
                    exec(code, {"__builtins__": builtins}, known)
        return known

    @cached_property
    def classes(self) -> dict[str, ast.ClassDef]:
        """Those that become extension types: all but the heirs of a Python class, such as an enum."""
        found: dict[str, ast.ClassDef] = {}
        for node in self.tree.body if self.is_compiled else ():
            if isinstance(node, ast.ClassDef):
                bases = [ast.unparse(base) for base in node.bases]
                if all(base in found or (base in self.imports and self.home_of(base)) for base in bases):
                    found[node.name] = node
        return found

    @cached_property
    def functions(self) -> dict[str, ast.FunctionDef]:
        return {node.name: node for node in c_functions(self.tree)} if self.is_compiled else {}

    def home_of(self, name: str) -> Module | None:
        """The module that defines the extension type which goes by this name here."""
        if name in self.imports:
            return module.home_of(name) if (module := find(self.imports[name])) else None
        return self if name in self.classes else None


def c_functions(scope: ast.Module | ast.ClassDef) -> Iterator[ast.FunctionDef]:
    """Those that Cython can give a C signature. The others are compiled too, but called as Python's are."""
    for node in scope.body:
        if isinstance(node, ast.FunctionDef) and not (node.decorator_list or node.name.startswith("__")):
            inner = (each for statement in node.body for each in ast.walk(statement))
            is_plain = not (node.args.vararg or node.args.kwarg or node.args.kwonlyargs)
            if is_plain and not any(isinstance(each, _CLOSURES) for each in inner):
                yield node


def fields_of(node: ast.ClassDef) -> list[ast.AnnAssign]:
    return [each for each in node.body if isinstance(each, ast.AnnAssign)]


def is_dataclass(node: ast.ClassDef) -> bool:
    return any(ast.unparse(decorator) == "dataclass" for decorator in node.decorator_list)


@cache
def find(name: str) -> Module | None:
    path = ROOT.joinpath(*name.split(".")).with_suffix(".py") if name.startswith(PACKAGE) else None
    return Module(name, path) if path and path.is_file() else None


def compiled_modules() -> list[Module]:
    paths = sorted((ROOT / PACKAGE).rglob("*.py"))
    found = (find(".".join(path.relative_to(ROOT).with_suffix("").parts)) for path in paths)
    return [module for module in found if module and module.is_compiled]
