import argparse
import os
import sys

from torchseg.cli import options
from torchseg.errors import TorchsegError
from torchseg.text.files import atomic_write


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", metavar="TEXT")
    options.add_segmenter(parser)
    parser.add_argument(
        "--html", nargs="?", const="-", metavar="F", help="write a page, to F or to standard output"
    )


def run(arguments: argparse.Namespace) -> None:
    from torchseg.explain.gaps import explain
    from torchseg.explain.render import as_page, as_table

    text = arguments.text
    if any(
        "\udc80" <= character <= "\udcff" for character in text
    ):  # the locale couldn't decode it
        try:
            text = os.fsencode(text).decode(arguments.encoding or "utf-8")
        except (UnicodeError, LookupError):
            raise TorchsegError(
                "TEXT is not valid UTF-8: name its encoding with --encoding"
            ) from None
    if not text:
        raise TorchsegError("TEXT is empty: give a sentence to explain")
    gaps = explain(options.load_segmenter(arguments, arguments.model), text)
    if arguments.html in (None, "-"):
        sys.stdout.write((as_page if arguments.html else as_table)(text, gaps))
        return
    options.refuse_overwriting(
        arguments.html, [arguments.model, *arguments.words, *arguments.hints]
    )
    with atomic_write(arguments.html) as file:
        file.write(as_page(text, gaps).encode("utf-8"))
