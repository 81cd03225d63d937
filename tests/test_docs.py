"""The docs' Python examples run as printed, and the architecture page matches the tree."""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from torchseg.config import Config

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = ROOT / "src/torchseg"


def examples():
    for page in PAGES:
        for number, code in enumerate(
            re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        ):
            yield pytest.param(code, id=f"{page.stem}-{number}")


@pytest.mark.parametrize("code", list(examples()))
def test_example(code, tmp_path, texts, run):
    """A comment after `print(...)` is what it prints."""
    (tmp_path / "raw.txt").write_text("\n".join(texts), "utf-8")
    if "model.pt" in code:
        run("export", "--out", tmp_path / "model.pt")
    (tmp_path / "example.py").write_text(code, "utf-8")
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr[-3000:]
    for expected in re.findall(r"print\(.*\)\s+# (.*)", code):
        assert expected in done.stdout.splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_documented():
    page = (ROOT / "docs/training.md").read_text("utf-8")
    for section, values in json.loads(json.dumps(Config(), default=vars)).items():
        keys = [f"{section}.{key}" for key in values] if isinstance(values, dict) else [section]
        assert [key for key in keys if f"`{key}`" not in page] == []


def test_imports_point_one_way():
    """A module may import, at its top, only from its own part and those listed above it."""
    table = re.findall(
        r"^\| `(\w+)(?:/|\.py)` ", (ROOT / "docs/architecture.md").read_text("utf-8"), re.MULTILINE
    )
    files = [
        path for path in PACKAGE.rglob("*.py") if path.parent != PACKAGE or "__" not in path.name
    ]
    assert {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in files} | {
        "data"
    } == set(table)
    for path in files:
        rank = table.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "torchseg":
                parts = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert all(table.index(part) <= rank for part in parts if part in table), (
                    path,
                    parts,
                )
