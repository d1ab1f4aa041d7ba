"""Arithmetic on flat arrays, compiled. It alone changes the filter's state, and it decides nothing."""

UNCOMPILED = (
    "attitude_fusion is not compiled, so it takes some fifty times the CPU. Install a C compiler, Cython and "
    "Python's headers (apt install build-essential cython3 python3-dev), and build it again."
)


def is_compiled() -> bool:
    from attitude_fusion.kernel import matrix

    return not str(matrix.__file__).endswith(".py")
