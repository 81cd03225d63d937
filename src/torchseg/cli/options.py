"""Options that several commands share."""

import argparse
import os
import warnings
from collections.abc import Iterable

from torchseg.errors import TorchsegError
from torchseg.segmenter import Segmenter
from torchseg.text.wordlists import read_words


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", metavar="M", help="a model file or a training run's folder (default: bundled)"
    )
    parser.add_argument("--device", default="cpu", metavar="D", help="cpu, cuda, cuda:N or mps")
    parser.add_argument("--encoding", metavar="E", help="the input's encoding (default: detected)")


def add_segmenter(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--words", action="append", default=[], metavar="F", help="words to keep whole; may repeat"
    )
    parser.add_argument(
        "--hints", action="append", default=[], metavar="F", help="words to favour; may repeat"
    )
    parser.add_argument(
        "--words-encoding", metavar="E", help="the word lists' encoding (default: detected)"
    )
    parser.add_argument(
        "--no-patterns",
        action="store_true",
        help="turn off the rules for URLs, numbers and the like",
    )


def add_engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--engine", choices=("auto", "native", "torch"), default="auto")
    parser.add_argument(
        "--join-names", action="store_true", help="make a surname and its given name one word"
    )


def add_raw(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "raw", nargs="+", metavar="RAW", help="unsegmented text files, or - for standard input"
    )


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def read_list(path: str, arguments: argparse.Namespace) -> list[str]:
    """A list's encoding is detected on its own. `--encoding` settles it if that fails."""
    try:
        words = read_words(path, arguments.words_encoding)
    except TorchsegError as error:
        if arguments.words_encoding or not arguments.encoding or "--encoding" not in str(error):
            raise
        words = read_words(path, arguments.encoding)
    if not words:
        warnings.warn(f"{path} has no words", stacklevel=1)
    return words


def load_segmenter(arguments: argparse.Namespace, model: str | None) -> Segmenter:
    segmenter = Segmenter.load(
        model,
        arguments.device,
        getattr(arguments, "engine", "auto"),
        patterns=not arguments.no_patterns,
        join_names=getattr(arguments, "join_names", False),
    )
    for paths, force in ((arguments.hints, False), (arguments.words, True)):
        if paths:
            segmenter = segmenter.with_words(
                (w for path in paths for w in read_list(path, arguments)), force
            )
    return segmenter


def refuse_overwriting(out: str, inputs: Iterable[str | None]) -> None:
    for path in inputs:
        if path and os.path.exists(path) and os.path.exists(out) and os.path.samefile(path, out):
            raise TorchsegError(f"{out} is also an input: write to another file")
