"""The manual's offline commands and Python examples run as they are written."""

import re
import shlex
import shutil

import numpy as np
import pytest

from attitude_fusion.cli import main
from attitude_fusion.configuration.loading import load_configuration

from support import examples
from support.shared import ROOT

PAGES = {path.name: path.read_text("utf-8") for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def commands_of(text):
    lines = re.findall(r"^    attitude_fusion (.*)", text.replace("\\\n", ""), re.MULTILINE)
    commands = [shlex.split(line, comments=True) for line in lines]
    return [words for words in commands if words[:2] != ["doctor", "--out"]]  # that listens to a live robot


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if commands_of(text)])
def test_the_commands(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in commands_of(PAGES[page]):
        for word in words:
            if word in examples.INPUTS and not (tmp_path / word).exists():
                examples.INPUTS[word](tmp_path / word)
        assert main(words) == 0, words
        for flag in {"--out", "--report", "--plot", "--save-calibration"} & set(words):
            assert (tmp_path / words[words.index(flag) + 1]).stat().st_size


def test_the_python_examples(short_bag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(short_bag, "my_bag")
    scope = {}
    for page in ("README.md", "python-api.md"):
        for code in re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL):
            exec(code, scope)
    assert scope["attitude"].euler == pytest.approx((0.0, 0.0, np.pi / 2), abs=1e-3)
    assert scope["fused"].euler[-1] == pytest.approx((0.0, 0.0, np.pi / 2), abs=1e-3)
    assert scope["attitude"].yaw_reference == "true" and scope["result"].quaternion.shape == (1000, 4)


def test_the_configurations_are_valid(tmp_path):
    blocks = re.findall(r"```yaml\n(/\*\*:.*?)```", "".join(PAGES.values()), re.DOTALL)
    for block in blocks:
        (tmp_path / "robot.yaml").write_text(block)
        load_configuration(tmp_path / "robot.yaml").settings()
    assert len(blocks) > 3


def test_every_link_leads_somewhere():
    def anchors(text):
        return {
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", text, re.M)
        }

    for name, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (ROOT if name == "README.md" else ROOT / "docs") / (target or name)
            assert path.exists() and (not anchor or anchor in anchors(path.read_text("utf-8"))), (
                name,
                target,
                anchor,
            )
