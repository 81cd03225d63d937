import argparse
import os
import stat
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from torchseg import cluster
from torchseg.cli import options
from torchseg.errors import TorchsegError
from torchseg.runtime.formats import FORMATS
from torchseg.runtime.threads import run_in_order, usable_cores
from torchseg.segmenter import Segmenter
from torchseg.text.files import atomic_write, name_of, read_batches


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="text files (default: standard input)"
    )
    options.add_segmenter(parser)
    options.add_engine(parser)
    parser.add_argument("--format", choices=list(FORMATS), default="text")
    parser.add_argument(
        "--out", metavar="F", help="write here, once all is done, instead of standard output"
    )
    parser.add_argument("--threads", type=options.positive, metavar="N", help="default: every core")
    options.add_scheduler(parser)


def render(job: tuple[Segmenter, str], lines: list[str]) -> bytes:
    segmenter, form = job
    in_kernel = getattr(segmenter._engine, "cut_lines", None)
    if in_kernel and form == "text" and not segmenter._options.join_names:
        return bytes(in_kernel(lines))
    output = "".join(map(FORMATS[form], lines, segmenter.cut_batch(lines, threads=1)))
    return output.encode("utf-8", "surrogatepass")


def _refuse_feedback(files: list[str]) -> None:
    """`cut a > a` has already emptied the file, and `cut a >> a` would never end."""
    try:
        output = os.fstat(sys.stdout.fileno())
        inputs = [os.fstat(0) if path == "-" else os.stat(path) for path in files]
    except (OSError, ValueError):
        return
    for path, status in zip(files, inputs, strict=True):
        if stat.S_ISREG(output.st_mode) and os.path.samestat(output, status):
            raise TorchsegError(
                f"{name_of(path)} is also the output: use --out to replace a file safely"
            )


def run(arguments: argparse.Namespace) -> None:
    files = arguments.files or ["-"]
    _refuse_feedback(files)
    if arguments.out:
        options.refuse_overwriting(
            arguments.out, [arguments.model, *arguments.words, *arguments.hints]
        )
    segmenter = options.load_segmenter(arguments, arguments.model)
    regular = all(map(os.path.isfile, files))
    with ExitStack() as stack:
        output = (
            stack.enter_context(atomic_write(arguments.out)) if arguments.out else sys.stdout.buffer
        )
        progress: Callable[[int], object] | None = None
        if sys.stderr.isatty() and not output.isatty():
            from tqdm import tqdm

            total = sum(map(os.path.getsize, files)) if regular else None
            bar = tqdm(total=total, unit="B", unit_scale=True, delay=0.3, leave=False)
            progress = stack.enter_context(bar).update
        batches = (
            lines
            for path in files
            for lines in read_batches(path, arguments.encoding, progress=progress)
        )
        job = (segmenter, arguments.format)

        def write(result: bytes) -> None:
            output.write(result)
            output.flush()

        if arguments.scheduler:
            for result in stack.enter_context(cluster.connect(arguments.scheduler))(
                render, job, batches
            ):
                write(result)
        else:
            native = hasattr(segmenter._engine, "cut_lines")  # the others gain nothing from threads
            threads = arguments.threads or (usable_cores() if native else 1)
            run_in_order(partial(render, job), batches, write, threads)
