"""Writes a module's .pxd file, which gives Cython the C type of everything that is annotated."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import Any

from .modules import PACKAGE, Module, c_functions, fields_of, find, is_dataclass

POINTERS = {"Floats": "double*", "Wholes": "long long*"}
_MEMORY = f"{PACKAGE}.kernel.memory"
LIBC = {"acos", "asin", "atan2", "copysign", "cos", "exp", "hypot", "isfinite", "isnan", "log", "log2"}
LIBC |= {"sin", "sqrt", "tan"}
_PLAIN = {"float": "double", "int": "long long", "bool": "bint"} | POINTERS
TUPLES = {2: "Pair", 3: "Vector", 4: "Quaternion", 9: "Matrix3"}  # of floats, by length
_PLAIN |= {name: name for name in ("list", "dict", "bytes", "bytearray", *TUPLES.values())}
_NUMBERS = {"double", "long long", "bint"}


def constructor_of(record: str) -> str:
    return f"new_{record}"


def c_imports(module: Module) -> dict[str, str]:
    """The imported functions that are called in C, with the module that declares each."""
    found = {}
    for name, origin in module.imports.items():
        if origin == "math" and name in LIBC:
            found[name] = "libc.math"
        elif (home := find(origin)) and (
            name in home.functions or (origin == _MEMORY and name not in POINTERS)
        ):
            found[name] = origin
    return found


def c_constants(module: Module) -> dict[str, str]:
    types = {name: _type_of_value(value) for name, value in module.constants.items()}
    return {name: c_type for name, c_type in types.items() if c_type != "object"}


def declarations(module: Module) -> str:
    lines = ["cimport cython", f"from {PACKAGE}.kernel.types cimport {', '.join(TUPLES.values())}"]
    lines += [f"from {origin} cimport {name}" for name, origin in _cimports(module)]
    lines += [f"cdef {c_type} {name}" for name, c_type in c_constants(module).items()]
    lines += [f"cdef class {name}{_bases(node)}" for name, node in module.classes.items()]
    for name, node in module.classes.items():
        members = [
            f"cdef {'' if c_type.endswith('*') else 'public '}{c_type} {attribute}"
            for attribute, c_type in _own_attributes(module, node).items()
        ]
        members += [line for method in c_functions(node) for line in _function(module, method, node)]
        lines += [f"cdef class {name}{_bases(node)}:", *(f"    {line}" for line in members or ["pass"])]
        if is_dataclass(node):
            fields = [
                f"{_type(module, f.annotation)} {ast.unparse(f.target)}{'=*' * bool(f.value)}"
                for f in fields_of(node)
            ]
            lines += [
                f"@cython.locals(made={name})",
                f"cdef {name} {constructor_of(name)}({', '.join(fields)})",
            ]
    lines += [line for function in module.functions.values() for line in _function(module, function)]
    return "\n".join(lines) + "\n"


def _cimports(module: Module) -> Iterator[tuple[str, str]]:
    yield from c_imports(module).items()
    for name, origin in module.imports.items():
        if home := module.home_of(name):
            yield name, home.name
            if is_dataclass(home.classes[name]):
                yield constructor_of(name), home.name
        elif (inner := find(f"{origin}.{name}")) and inner.is_compiled:
            yield name, origin


def _bases(node: ast.ClassDef) -> str:
    return f"({ast.unparse(node.bases[0])})" if node.bases else ""


def _ancestors(module: Module, node: ast.ClassDef) -> Iterator[tuple[Module, ast.ClassDef]]:
    for name in map(ast.unparse, node.bases):
        if home := module.home_of(name):
            yield from _ancestors(home, home.classes[name])
            yield home, home.classes[name]


def _function(module: Module, node: ast.FunctionDef, owner: ast.ClassDef | None = None) -> list[str]:
    """A method keeps the signature of the one that it overrides."""
    inherited = (
        (home, method)
        for home, base in (_ancestors(module, owner) if owner else ())
        for method in c_functions(base)
        if method.name == node.name
    )
    home, first = next(inherited, (module, node))
    required = len(first.args.args) - len(first.args.defaults)
    types = [_type(home, argument.annotation) for argument in first.args.args]
    arguments = [
        f"{'' if c_type == 'object' else c_type} {argument.arg}{'=*' * (index >= required)}".strip()
        for index, (c_type, argument) in enumerate(zip(types, node.args.args, strict=True))
    ]
    result = _type(home, first.returns)
    kind = "cdef" if "*" in "".join((result, *types)) or node.name.startswith("_") else "cpdef"
    raises = " except *" if result in TUPLES.values() else " except? -1" * (result in _NUMBERS)
    local_types = {
        each.target.id: _type(module, each.annotation)
        for each in ast.walk(node)
        if isinstance(each, ast.AnnAssign) and isinstance(each.target, ast.Name)
    }
    named = ", ".join(f"{name}={_as_expression(c_type)}" for name, c_type in local_types.items())
    signature = f"{kind} {result} {node.name}({', '.join(arguments)}){raises}"
    return [f"@cython.locals({named})", signature] if named else [signature]


def _as_expression(c_type: str) -> str:
    return c_type.replace("long long", "cython.longlong").replace("double*", "cython.p_double")


def _own_attributes(module: Module, node: ast.ClassDef) -> dict[str, str]:
    """As for mypy, an attribute has the type of its annotation, or else of the first value that it gets."""
    found = {ast.unparse(field.target): _type(module, field.annotation) for field in fields_of(node)}
    for method in (each for each in node.body if isinstance(each, ast.FunctionDef)):
        arguments = {a.arg: _type(module, a.annotation) for a in method.args.args + method.args.kwonlyargs}
        for each in ast.walk(method):
            if isinstance(each, ast.AnnAssign):
                typed = [(each.target, _type(module, each.annotation))]
            elif isinstance(each, ast.Assign):
                pairs = (pair for target in each.targets for pair in _pairs(target, each.value))
                typed = [(target, _type_of(module, value, arguments)) for target, value in pairs]
            else:
                continue
            for target, c_type in typed:
                if isinstance(target, ast.Attribute) and ast.unparse(target.value) == "self":
                    found.setdefault(target.attr, c_type)
    inherited = {name for home, base in _ancestors(module, node) for name in _own_attributes(home, base)}
    return {name: c_type for name, c_type in found.items() if name not in inherited}


def _pairs(target: ast.expr, value: ast.expr | None) -> Iterator[tuple[ast.expr, ast.expr | None]]:
    if not isinstance(target, ast.Tuple):
        yield target, value
        return
    for index, element in enumerate(target.elts):
        yield from _pairs(element, value.elts[index] if isinstance(value, ast.Tuple) else None)


def _type_of(module: Module, value: ast.expr | None, arguments: dict[str, str]) -> str:
    if isinstance(value, ast.UnaryOp) and isinstance(value.op, ast.USub):
        return _type_of(module, value.operand, arguments)
    if isinstance(value, ast.Constant):
        return _type_of_value(value.value)
    if isinstance(value, ast.Name):
        return arguments.get(value.id) or _type_of_value(module.constants.get(value.id))
    if isinstance(value, ast.Call) and module.home_of(name := ast.unparse(value.func)):
        return name
    return "object"


def _type_of_value(value: Any) -> str:
    if isinstance(value, tuple) and all(type(element) is float for element in value):
        return TUPLES.get(len(value), "object")
    return _PLAIN[type(value).__name__] if type(value) in (float, int, bool) else "object"


def _type(module: Module, annotation: ast.expr | None) -> str:
    if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
        return _type(module, ast.parse(annotation.value, mode="eval").body)
    text = ast.unparse(annotation) if annotation else "None"
    name = text.removesuffix(" | None")
    if module.home_of(name):
        return name
    if "|" in text.rpartition("]")[2]:
        return "object"
    return _PLAIN.get(text.partition("[")[0], "object")
