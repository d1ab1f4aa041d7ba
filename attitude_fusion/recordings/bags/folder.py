"""Finds the storage files of a bag. They describe themselves, so metadata.yaml only tells what is missing."""

import re
from pathlib import Path, PurePath

from attitude_fusion.errors import InputError
from attitude_fusion.parameters.yaml_file import read_yaml

_STORAGE = re.compile(r"([^.].*?)(?:_(\d{1,6}))?\.(?:mcap|db3|bag)(?:\.zstd|\.active)?")
_COUNTER_FIRST = re.compile(r"(\d{1,6})_(.+)_\d{4}(?:[-_]?\d\d){5}\.\w+")  # as the newest rosbag2 names them
_TABLES = (".csv", ".tsv", ".txt")


def is_storage(path: Path) -> bool:
    return bool(_STORAGE.fullmatch(path.name))


def table_files(folder: Path) -> list[Path]:
    """Its own, or else those of a folder for each sensor, as in EuRoC and TUM-VI."""
    for pattern in ("*", "*/data.*", "*/*/data.*"):
        if found := [p for p in folder.glob(pattern) if p.suffix.lower() in _TABLES and p.name[0] != "."]:
            return sorted(found)
    return []


def is_bag(path: Path) -> bool:
    if not path.is_dir():
        return is_storage(path) or path.name == "metadata.yaml"
    return (path / "metadata.yaml").exists() or any(map(is_storage, path.iterdir())) or not table_files(path)


def natural_order(name: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def storage_files(folder: Path, losses: dict[str, str]) -> list[Path]:
    """In the order recorded."""
    present = {path.name for path in folder.iterdir() if path.is_file() and is_storage(path)}
    # A recorder that was stopped while compressing leaves the whole original beside half a copy.
    present -= {name + ".zstd" for name in present}
    if not present:
        raise InputError(
            f"cannot read {folder} as a bag: it holds no .mcap, .db3 or .bag file. Give a bag folder."
        )
    by_plain_name = {name.removesuffix(".zstd"): name for name in present}
    listed = _listed(folder)
    if by_plain_name.keys().isdisjoint(listed):
        listed = _numbered(folder, sorted(by_plain_name, key=natural_order))
        losses["metadata.yaml"] = f"{folder} has no usable metadata.yaml; read its storage files without it."
    if missing := [name for name in listed if name not in by_plain_name]:
        shown = ", ".join(missing[:5]) + ", ..." * (len(missing) > 5)
        losses["missing files"] = f"{folder} lacks {shown}; the messages in there are lost."
    return [folder / by_plain_name[name] for name in listed if name in by_plain_name]


def _listed(folder: Path) -> list[str]:
    try:
        content, _ = read_yaml(folder / "metadata.yaml")
        paths = content["rosbag2_bagfile_information"]["relative_file_paths"]
        return list(dict.fromkeys(PurePath(path).name.removesuffix(".zstd") for path in paths))
    except (InputError, KeyError, TypeError):
        return []


def _numbered(folder: Path, names: list[str]) -> list[str]:
    """The names, and those that gaps in their numbering imply."""
    counted = [(m[2], m[1]) for name in names if (m := _COUNTER_FIRST.fullmatch(name))]
    counter_first = len(counted) == len(names)
    parts = counted if counter_first else [(m[1], m[2]) for n in names if (m := _STORAGE.fullmatch(n))]
    if len({prefix for prefix, _ in parts}) > 1 or len(set(counted)) < len(counted):
        raise InputError(f"{folder} holds several recordings, such as {names[0]} and {names[-1]}; give one")
    numbers, prefix = {int(number) for _, number in parts if number}, parts[0][0]
    gaps = set(range(min(numbers), max(numbers))) - numbers if numbers else set()
    stems = [f"{number}_{prefix}_*" if counter_first else f"{prefix}_{number}" for number in gaps]
    return sorted([*names, *(stem + PurePath(names[0]).suffix for stem in stems)], key=natural_order)
