"""The copy of a module that Cython reads. Every statement keeps its line, so that tracebacks are right."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from itertools import accumulate

from .declarations import POINTERS, TUPLES, c_constants, c_imports, constructor_of
from .modules import PACKAGE, Module, fields_of, find, is_dataclass

Edit = tuple[ast.expr | ast.stmt, str]


def translation(module: Module) -> str:
    source = module.source
    starts = [0, 0, *accumulate(map(len, source.splitlines(keepends=True)))]
    edits = sorted(_edits(module, module.tree), key=lambda edit: (edit[0].lineno, edit[0].col_offset))
    for node, text in reversed(edits):
        start, end = starts[node.lineno] + node.col_offset, starts[node.end_lineno] + node.end_col_offset
        source = source[:start] + text.encode() + b"\n" * (node.end_lineno - node.lineno) + source[end:]
    lines = source.decode().replace("\n@dataclass\n", "\n\n").splitlines()
    lines += [_constructor(node) for node in module.classes.values() if is_dataclass(node)]
    # Python cannot see a C variable, so it gets a copy.
    lines += [f"globals()['{name}'] = {name}" for name in c_constants(module)]
    lines += _setter([name for name, kind in c_constants(module).items() if kind == "double"])
    return "\n".join(lines) + "\n"


def _setter(names: list[str]) -> list[str]:
    """So that constants can be fitted without compiling again."""
    cases = [f"    if name == '{name}': {name} = value" for name in names]
    return ["def _set_constant(name, value):", f"    global {', '.join(names)}", *cases] if names else []


def _edits(module: Module, parent: ast.AST) -> Iterator[Edit]:
    """Leaves out what the .pxd file declares, and makes dataclasses without a call through Python."""
    for node in ast.iter_child_nodes(parent):
        is_member = isinstance(parent, ast.ClassDef) and parent.name in module.classes
        if node in (getattr(parent, "annotation", None), getattr(parent, "returns", None)):
            yield node, "object"
        elif isinstance(node, ast.Subscript) and ast.unparse(node.value) in ("tuple", "list", "dict"):
            yield node, "object"  # a type alias, which Cython 0.29 cannot evaluate
        elif isinstance(node, ast.ImportFrom):
            declared = {
                *c_imports(module),
                *TUPLES.values(),
                *POINTERS,
                *filter(module.home_of, module.imports),
            }
            kept = ", ".join(alias.name for alias in node.names if alias.name not in declared)
            yield node, f"from {node.module} import {kept}" if kept else "pass"
        elif isinstance(node, ast.AnnAssign) and (is_member or not node.value):
            is_first_field = is_member and is_dataclass(parent) and node is fields_of(parent)[0]
            yield node, _initializer(parent) if is_first_field else "pass"
        elif isinstance(parent, ast.Call) and node is parent.func and _is_not_declared(module, node, parent):
            raise SyntaxError(f"{module.name}, line {node.lineno}: C cannot call {ast.unparse(parent)}")
        elif isinstance(parent, ast.Call) and node is parent.func and isinstance(node, ast.Name):
            home = module.home_of(node.id)
            if home and is_dataclass(home.classes[node.id]) and not parent.keywords:
                yield node, constructor_of(node.id)
        else:
            yield from _edits(module, node)


def _is_not_declared(module: Module, function: ast.AST, call: ast.Call) -> bool:
    """Cython lets such a call into a compiled module through, and it fails only when it runs."""
    if not (isinstance(function, ast.Attribute) and isinstance(function.value, ast.Name)):
        return False
    home = find(f"{module.imports.get(function.value.id)}.{function.value.id}")
    is_starred = any(isinstance(argument, ast.Starred) for argument in call.args)
    return bool(home and home.is_compiled and (is_starred or function.attr not in home.functions))


def _parameters(node: ast.ClassDef) -> tuple[list[str], str]:
    names = [ast.unparse(field.target) for field in fields_of(node)]
    defaults = [f"={ast.unparse(field.value)}" if field.value else "" for field in fields_of(node)]
    return names, ", ".join(name + default for name, default in zip(names, defaults, strict=True))


def _initializer(node: ast.ClassDef) -> str:
    names, parameters = _parameters(node)
    return f"def __init__(self, {parameters}): " + "; ".join(f"self.{name} = {name}" for name in names)


def _constructor(node: ast.ClassDef) -> str:
    names, parameters = _parameters(node)
    body = [f"made = {node.name}.__new__({node.name})", *(f"made.{n} = {n}" for n in names), "return made"]
    return (
        f"def {constructor_of(node.name)}({parameters}): {'; '.join(body)}\n"
        f"from {PACKAGE}.kernel.record import name_fields; name_fields({node.name}, {tuple(names)})"
    )
