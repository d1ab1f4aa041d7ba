"""Tells the values that a person put into a configuration from those that an earlier examination found."""

import re
from collections.abc import Mapping
from pathlib import Path
from textwrap import wrap
from typing import Any

from attitude_fusion.configuration.building import all_definitions
from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.parameters.yaml_file import MAX_BYTES, yaml_value
from attitude_fusion.recordings.own_output import checksum

TITLE = "# Written by 'attitude_fusion doctor'."
_FOUND = "# found: "


def found_record(found: Mapping[str, Any]) -> list[str]:
    """Comment lines by which the next run knows these values, as long as nobody changes them."""
    checksums = " ".join(_checksum(name, value) for name, value in found.items())
    return [
        "",
        "# The next 'doctor --out' finds the values with these checksums anew, and keeps all others.",
        *(_FOUND + line for line in wrap(checksums, 99)),
    ]


def user_values(path: Path | None) -> Configuration:
    """Those of the file that is about to be replaced. A file that is no configuration has none."""
    if not (path and path.is_file() and path.stat().st_size <= MAX_BYTES):
        return Configuration()
    text = path.read_text(encoding="utf-8", errors="replace")
    checksums = " ".join(re.findall(f"^{_FOUND}(.*)", text, re.MULTILINE)).split()
    try:
        stored = load_configuration(path)
        given = {n: v for n, v in stored.values.items() if _checksum(n, v) not in checksums}
        known = all_definitions(stored.values)  # which leaves out a sensor that the person has dropped
        kept = Configuration(given, stored.places)
        kept.settings({name: value for name, value in stored.values.items() if name in known})
    except InputError as error:
        if TITLE in text:
            raise InputError(
                f"{error}. Mend it, so that its values are kept, or give another --out"
            ) from None
        return Configuration()
    return kept


def _checksum(name: str, value: Any) -> str:
    return checksum(f"{name}: {yaml_value(value)}")
