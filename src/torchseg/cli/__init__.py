"""Private: the `torchseg` command. Each module has `configure(parser)` and `run(arguments)`."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from torchseg import __version__
from torchseg.errors import TorchsegError

COMMANDS = {
    "cut": "segment text",
    "explain": "show why each gap is cut or not",
    "discover": "rank the new words of raw text",
    "adapt": "adapt a model to raw text",
    "train": "train a model",
    "eval": "score a model or its output against gold text",
    "export": "write a TorchScript module",
}


def _parse(words: list[str]) -> tuple[str, argparse.Namespace]:
    if not words or words[0] not in COMMANDS:
        parser = argparse.ArgumentParser(prog="torchseg", description="Chinese word segmentation.")
        parser.add_argument("--version", action="version", version=f"torchseg {__version__}")
        commands = parser.add_subparsers(metavar="COMMAND", required=True)
        for name, summary in COMMANDS.items():
            commands.add_parser(name, help=summary)
        parser.parse_args(words)  # prints help or an error, and exits
    module = f"{__name__}.{words[0]}"
    parser = argparse.ArgumentParser(
        prog=f"torchseg {words[0]}", description=COMMANDS[words[0]], allow_abbrev=False
    )
    importlib.import_module(module).configure(parser)
    return module, parser.parse_intermixed_args(words[1:])


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"torchseg: warning: {message}\n"
    module, arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        importlib.import_module(module).run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it on exit
        return 141
    except KeyboardInterrupt:
        return 130
    except (TorchsegError, OSError) as error:
        print(f"torchseg: {error}", file=sys.stderr)
        return 1
    return 0
