"""The check that every command makes before it writes: no output is an input, or a part of one."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError
from attitude_fusion.recordings.bags.folder import is_bag, is_storage, table_files
from attitude_fusion.recordings.own_output import own_kind

_INPUTS = ("input", "reference", "config", "against")


def check_outputs(
    arguments: Namespace,
    outputs: Sequence[str],
    configuration: Configuration | None = None,
    added_to: str = "",
) -> None:
    """`outputs` names arguments. So does `added_to`, for a calibration file, which may be in use as well."""
    inputs = [Path(path) for name in _INPUTS if (path := getattr(arguments, name, None))]
    values = configuration.values if configuration else {}
    calibrations = [
        Path(str(v)).expanduser() for name, v in values.items() if name.endswith("calibration_file")
    ]
    written: dict[str, Path] = {}
    for name in filter(None, (*outputs, added_to)):
        if not (path := getattr(arguments, name)):
            continue
        option = "--" + name.replace("_", "-")
        if any(_is_part(path, whole) for whole in inputs + calibrations * (name != added_to)):
            raise InputError(f"{option} {path} is also an input; choose another name")
        for other in (other for other in written if _is_same(path, written[other])):
            raise InputError(f"{option} and {other} name the same file; they must be different files")
        written[option] = path


def _is_same(a: Path, b: Path) -> bool:
    return a.resolve() == b.resolve() or (a.is_file() and b.is_file() and a.samefile(b))


def _is_part(path: Path, whole: Path) -> bool:
    """The files of a bag belong together, whichever of them was named."""
    if _is_same(path, whole):
        return True
    if whole.is_dir() and not is_bag(whole):
        return path.is_file() and any(_is_same(path, t) and not own_kind(t) for t in table_files(whole))
    folder = whole if whole.is_dir() else whole.parent
    in_bag = whole.is_dir() or ((folder / "metadata.yaml").exists() and _is_of_bag(whole))
    return in_bag and path.is_file() and _is_of_bag(path) and _is_same(path.resolve().parent, folder)


def _is_of_bag(path: Path) -> bool:
    return path.name == "metadata.yaml" or is_storage(Path(path.name.removesuffix("-wal")))
