"""Cython 0.29.28 fails, on some runs, to infer the type of a variable that feeds its own min() or max()."""

import ast
from pathlib import Path

import attitude_fusion

PACKAGE = Path(attitude_fusion.__file__).parent


def untyped_extremes(function):
    nodes = list(ast.walk(function))
    typed = {node.arg for node in nodes if isinstance(node, ast.arg)}
    typed |= {ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
    for node in (node for node in nodes if isinstance(node, (ast.Assign, ast.AugAssign))):
        targets = [n for target in getattr(node, "targets", None) or [node.target] for n in ast.walk(target)]
        stored = {n.id for n in targets if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        for call in ast.walk(node.value):
            if isinstance(call, ast.Call) and ast.unparse(call.func) in ("min", "max"):
                yield from {n.id for n in ast.walk(call) if isinstance(n, ast.Name)} & stored - typed


def test_such_a_variable_is_found():
    function = ast.parse("def f(x):\n a = 0.0\n b: float = 0.0\n a, b = max(a, x), min(b, x)")
    assert set(untyped_extremes(function)) == {"a"}


def test_every_such_variable_is_annotated():
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    assert not [
        f"{path.relative_to(PACKAGE)}: {name} in {node.name}"
        for path, source in sources.items()
        if source.startswith("# Compiled by Cython.")
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef)
        for name in untyped_extremes(node)
    ]
