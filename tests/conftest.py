"""Shared fixtures. The corpus is a slice of the one that the `train` extra installs."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from torchseg import Segmenter
from torchseg.cli import main
from torchseg.config import Data
from torchseg.text.corpora import read_corpus
from torchseg.text.files import read_lines
from torchseg.training.corpus import locate

os.environ["HF_HUB_OFFLINE"] = "1"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session", params=["native", "torch"])
def segmenter(request):
    return Segmenter.load(engine=request.param)


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """A folder with train.txt (600 tagged lines) and test.txt (the next 100)."""
    folder = tmp_path_factory.mktemp("corpus")
    lines = list(read_lines(locate(Data().train)))[:700]
    (folder / "train.txt").write_text("\n".join(lines[:600]), "utf-8")
    (folder / "test.txt").write_text("\n".join(lines[600:]), "utf-8")
    (folder / "lexicon.txt").write_text(
        "\n".join(list(read_lines(locate("package:jieba/dict.txt")))[::12]), "utf-8"
    )
    return folder


@pytest.fixture(scope="session")
def gold(corpus):
    return [sentence.words for sentence in read_corpus(corpus / "test.txt")]


@pytest.fixture(scope="session")
def texts(gold):
    return ["".join(words) for words in gold]


@pytest.fixture(scope="session")
def trained(corpus, tmp_path_factory):
    """Train a config on the small corpus, once for the same arguments. Gives the folder."""

    @cache
    def train(config, *overrides):
        out = tmp_path_factory.mktemp(config)
        arguments = [f"data.train={corpus / 'train.txt'}", "weights.steps=25", *overrides]
        if config == "default":
            arguments.append(f"maxent.lexicons={corpus / 'lexicon.txt'}")
        assert (
            main(
                [
                    "train",
                    "--config",
                    str(ROOT / "configs" / f"{config}.yaml"),
                    "--out",
                    str(out),
                    *arguments,
                ]
            )
            == 0
        )
        return out

    return train


@pytest.fixture
def run(capsys):
    """Run the command in this process. Gives its status, standard output and standard error."""

    def call(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def python():
    """Run code in a new interpreter, and give its output."""

    def call(code, *arguments, **options):
        command = [sys.executable, "-c", code, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    return call
