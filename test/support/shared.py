"""The real recordings, which lie beside the checkout and are not part of it."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


def shared(relative):
    if not (SHARED / relative).exists():
        pytest.skip(f"the recording ../shared/{relative} is not on this machine")
    return SHARED / relative
