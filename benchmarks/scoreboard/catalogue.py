"""The recordings: where they lie, their groups, what their references are good for, and the peers."""

import csv
from argparse import ArgumentParser
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path

DATA = Path(__file__).parents[3] / "shared"
FOLDERS = ("recordings", "robots")
DOUBTFUL = {"phone_iphone4s_nodist_runninghand"}  # every filter is 28° from its reference in tilt
DOUBTFUL_HEADING = {"gps_quad3_b"}  # 12° from what the GPS's acceleration shows
# The first match counts. Any other recording is in the group of its first word.
GROUPS = {
    "phone_*iphone5_*": "iphone5",
    "car_wheels_*": "wheels",
    "f1tenth_*": "wheels",
    "car_kitti*": "car_no_gps",
    "car_*": "car_gps",
    "euroc_*": "drone",
    "blackbird": "drone",
}
UNFAIR_PEERS = ("offline", "given_start")  # they see the future, or the reference

Peers = dict[tuple[str, str, str], dict[str, float]]  # by recording, variation and measure; then by peer


def group_of(name: str) -> str:
    return next((group for pattern, group in GROUPS.items() if fnmatch(name, pattern)), name.split("_")[0])


def is_chosen(name: str, patterns: list[str]) -> bool:
    return not patterns or any(fnmatch(name, pattern) or pattern == group_of(name) for pattern in patterns)


def find_recordings(data: Path) -> list[Path]:
    found = {path.parent for folder in FOLDERS for path in data.glob(f"{folder}/*/reference*.csv")}
    return sorted(folder for folder in found if folder.name not in DOUBTFUL)


def read_peers(data: Path) -> Peers:
    peers: Peers = defaultdict(dict)
    for path in filter(Path.exists, (data / folder / "peers.csv" for folder in FOLDERS)):
        for row in csv.DictReader(path.read_text("utf-8").splitlines()):
            name, peer, variation = row.pop("recording"), row.pop("peer"), ""
            if peer == "vqf_no_compass":
                peer, variation, row["drift"] = "vqf", "no_compass", row.pop("heading")
            for measure, value in row.items():
                if value and not any(word in peer for word in UNFAIR_PEERS):
                    peers[name, variation, measure][peer] = float(value)
    return dict(peers)


def add_data_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--data", type=Path, default=DATA, metavar="FOLDER", help="holds recordings/ and robots/")
    add("--jobs", type=int, help="processes; default: one for each core")
