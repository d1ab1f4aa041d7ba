"""setuptools' `build_ext`: all of the marked modules are compiled, or none.

ATTITUDE_FUSION_COMPILE=0 leaves them uncompiled, and 1 makes a failure an error.
"""

from __future__ import annotations

import os
import re
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from .declarations import declarations
from .modules import PACKAGE, ROOT, compiled_modules
from .translation import translation

_DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "nonecheck": True,
    "binding": False,
}
# Without fused multiply-adds a covariance stays exactly symmetric, and all processors give the same numbers.
_FLAGS = ["-O2", "-ftree-vectorize", "-ffp-contract=off", "-fno-math-errno", "-fno-plt", "-g0", "-w"]
# Most of the C runs once, at import. Not optimising that part takes a third off the build.
_FLAGS += ['-DCYTHON_SMALL_CODE=__attribute__((optimize("O0")))', "-fno-schedule-insns2"]
_MACROS = [("CYTHON_CLINE_IN_TRACEBACK", "0")]
# Cython 0.29 takes only a tuple for a vector. Newer ones, like plain Python, take a list or an array too.
_TUPLE_READER = re.compile(
    r"(__pyx_convert__from_py_\w+)(\(PyObject \* o\) \{\s+\w+ result;)(?=\s+if \(!PyTuple_Check)"
)
_ANY_SEQUENCE = (
    r"\1\2 if (PySequence_Check(o) && !PyTuple_Check(o)) {"
    r" if ((o = PySequence_Tuple(o))) { result = \1(o); Py_DECREF(o); } return result; }"
)


def extensions() -> list[Extension]:
    if os.environ.get("ATTITUDE_FUSION_COMPILE") == "0":
        return []
    return [
        Extension(module.name, [], extra_compile_args=_FLAGS, define_macros=_MACROS)
        for module in compiled_modules()
    ]


class BuildKernel(build_ext):
    def run(self) -> None:
        self.parallel, is_in_place = self.parallel or os.cpu_count(), self.inplace
        if is_in_place:
            self._remove_strays()
        try:
            self._write_c()
            super().run()
        except Exception as error:
            if os.environ.get("ATTITUDE_FUSION_COMPILE") == "1":
                raise
            # Compiled modules call each other in C, so a part of them is of no use.
            for self.inplace in (False, is_in_place):
                for extension in self.extensions:
                    Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions = []
            print(f"{PACKAGE} is left uncompiled, and runs far more slowly: {error}", file=sys.stderr)

    def _remove_strays(self) -> None:
        """A module that is no longer compiled would be hidden by its old binary."""
        wanted = {ROOT.joinpath(*extension.name.split(".")) for extension in self.extensions}
        for path in (ROOT / PACKAGE).rglob(f"*{EXTENSION_SUFFIXES[0]}"):
            if path.with_name(path.name.partition(".")[0]) not in wanted:
                path.unlink()

    def _write_c(self) -> None:
        import Cython
        from Cython.Build import cythonize

        folder = Path(self.build_temp).resolve() / f"cython-{Cython.__version__}"
        sources = {}
        for module in compiled_modules():
            path = sources[module.name] = module.path.relative_to(ROOT)
            _update(folder / path, translation(module))
            _update(folder / path.with_suffix(".pxd"), declarations(module))
            for parent in list(path.parents)[:-1]:
                _update(folder / parent / "__init__.py", "")
                _update(folder / parent / "__init__.pxd", "")
        for path in (ROOT / PACKAGE).rglob("*.pxd"):
            _update(folder / path.relative_to(ROOT), path.read_text(encoding="utf-8"))
        is_old = Cython.__version__.startswith("0.")
        if is_old:  # it does not notice that the declarations of a .py file have changed
            newest = max(path.stat().st_mtime for path in folder.rglob("*.pxd"))
            for path in [path for path in folder.rglob("*.c") if path.stat().st_mtime < newest]:
                path.unlink()
        before = Path.cwd()
        os.chdir(folder)  # so that a traceback names the file as the package has it
        try:
            files = list(map(str, sources.values()))
            cythonize(files, compiler_directives=_DIRECTIVES, nthreads=self.parallel, quiet=True)
        finally:
            os.chdir(before)
        for extension in self.extensions:
            path = folder / sources[extension.name].with_suffix(".c")
            extension.sources = [str(path)]
            if is_old:
                _update(path, _TUPLE_READER.sub(_ANY_SEQUENCE, path.read_text(encoding="utf-8")))


def _update(path: Path, text: str) -> None:
    """An unchanged file keeps its time, and is not compiled again."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
