"""Installs from a wheel and from a git URL, used from outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
USE = """
import sys, warnings, torchseg
from torchseg.cli import main
assert torchseg.__file__.startswith(sys.argv[1])
warnings.simplefilter("ignore")
print(type(torchseg.Segmenter.load()._engine).__name__, len(torchseg.cut("我们爱北京")))
if sys.argv[2:]:
    assert not main(["train", "data.train=corpus", "maxent.lexicons=[]", "weights.steps=2"])
    assert not main(["cut", "corpus", "--model", "checkpoints/default"])
    assert not main(["discover", "corpus", "--out", "words.tsv"])
"""


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree's package, with nothing built."""
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(
        ROOT / "src",
        folder / "src",
        ignore=shutil.ignore_patterns("*.so", "*.pyd", "*.egg-info", "__pycache__"),
    )
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, folder)
    identity = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "-m", "source"]):
        call("git", *identity, *step, cwd=folder)
    return folder


@pytest.mark.skipif(
    os.name != "posix" or not shutil.which("git"), reason="needs git and a POSIX compiler setting"
)
@pytest.mark.parametrize("way", ["wheel", "git URL", "no compiler"])
def test_install(way, source, tmp_path, python):
    package, target = f"git+{source.as_uri()}", tmp_path / "site"
    if way == "wheel":  # by way of the source distribution
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
        [package] = tmp_path.glob("*.whl")
    environment = os.environ | ({"CC": "false"} if way == "no compiler" else {})
    flags = [
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--no-cache-dir",
        "--target",
        target,
    ]
    call(sys.executable, "-m", "pip", "install", *flags, package, env=environment)
    assert (target / "bin/torchseg").exists()

    (tmp_path / "corpus").write_text("我们 爱 北京\n" * 50, "utf-8")
    everything = [] if way == "no compiler" else ["train"]
    output = python(
        USE, target, *everything, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(target)}
    )
    assert output.startswith("TorchEngine 3" if way == "no compiler" else "NativeEngine 3")
    assert output.count("我们 爱 北京") == 50 * len(everything)
