"""The one reader of users' text files, and atomic writing."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from torchseg.errors import TorchsegError
from torchseg.text.encodings import SAMPLE_BYTES, decoder_for, detect, wide_encoding

StrPath = str | os.PathLike[str]

MAX_LINE = 20_000_000  # characters
_BLOCK = 1 << 18


def name_of(path: StrPath) -> str:
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def read_lines(
    path: StrPath, encoding: str | None = None, limit: int | None = None
) -> Iterator[str]:
    """The lines of a file, without their ends. See `read_batches`."""
    return chain.from_iterable(read_batches(path, encoding, limit))


def read_batches(
    path: StrPath,
    encoding: str | None = None,
    limit: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Iterator[list[str]]:
    """Stream a file's lines in batches, each as soon as it has arrived. `-` is standard input.

    Unpacks gzip, detects the encoding unless it is given, and takes LF, CRLF and CR as line ends.
    `limit` caps the unpacked bytes. `progress` is told how many bytes of the file were read.
    """
    name = name_of(path)
    line_number = 1
    pending: list[str] = []
    pending_size = 0
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    try:
        for text in _decode(_blocks(path, limit, progress), encoding, name):
            *lines, rest = newlines.decode(text).split("\n")
            if pending_size + len(lines[0] if lines else rest) > MAX_LINE:
                raise TorchsegError(
                    f"{name}, line {line_number}: longer than the limit of {MAX_LINE:,} "
                    "characters: split it into shorter lines"
                )
            if lines:
                lines[0] = "".join(pending) + lines[0]
                pending, pending_size = [], 0
                line_number += len(lines)
                yield lines
            pending.append(rest)
            pending_size += len(rest)
    except UnicodeDecodeError as error:
        line_number += newlines.decode("", final=True).count("\n")
        raise TorchsegError(
            f"{name}, line {line_number}: byte 0x{error.object[error.start]:02x} is not valid "
            f"{error.encoding}: repair the line, or name the right encoding with --encoding"
        ) from None
    if newlines.decode("", final=True) or pending_size:
        yield ["".join(pending)]


def _decode(blocks: Iterator[bytes], encoding: str | None, name: str) -> Iterator[str]:
    """Decode up to the first bad byte, then raise. ASCII passes through before any detection."""
    head = next(blocks, b"")
    encoding = encoding or wide_encoding(head)
    while encoding is None:
        if head.isascii():
            yield head.decode("ascii")
            if not (head := next(blocks, b"")):
                return
            continue
        # A pipe's reader should not wait for a full sample when whole lines of UTF-8 have come.
        while len(head.translate(None, bytes(range(128)))) < SAMPLE_BYTES and not _is_utf8(head):
            if len(head) > 16 * _BLOCK or not (more := next(blocks, b"")):
                break
            head += more
        encoding = detect(head, name)
    decoder = decoder_for(encoding)
    at_start = True
    for block in chain([head], blocks, [b""]):
        state = decoder.getstate()
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            decoder.setstate(state)
            yield decoder.decode(block[: max(0, len(block) - len(error.object) + error.start)])
            raise
        except UnicodeError as error:
            raise TorchsegError(f"{name}: {error}: name the encoding with --encoding") from None
        yield text.removeprefix("\ufeff") if at_start else text
        at_start = at_start and not text


def _is_utf8(data: bytes) -> bool:
    try:
        return data.decode("utf-8").endswith("\n")
    except UnicodeDecodeError:
        return False


def _blocks(
    path: StrPath, limit: int | None, progress: Callable[[int], object] | None
) -> Iterator[bytes]:
    name = name_of(path)
    total = position = 0
    try:
        with ExitStack() as stack:
            raw = (
                sys.stdin.buffer
                if os.fspath(path) == "-"
                else stack.enter_context(open(path, "rb"))
            )
            assert isinstance(raw, io.BufferedIOBase)
            peekable = raw if isinstance(raw, io.BufferedReader) else io.BufferedReader(raw)
            packed = peekable.peek(2)[:2] == b"\x1f\x8b"
            stream = gzip.GzipFile(fileobj=peekable) if packed else peekable
            while block := stream.read(_BLOCK) if packed else stream.read1(_BLOCK):
                total += len(block)
                if limit is not None and total > limit:
                    raise TorchsegError(f"{name}: larger than the limit of {limit >> 20} MB")
                if progress:
                    reached = peekable.tell() if peekable.seekable() else total
                    progress(reached - position)
                    position = reached
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise TorchsegError(f"{name}: damaged gzip data ({error}): fetch the file again") from None
    except OSError as error:
        raise TorchsegError(f"cannot read {name}: {error.strerror}: check the path") from None


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """Write to a neighbouring file that replaces `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise TorchsegError(f"cannot write {path}: it is a folder: give a file name")
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        with open(path, "wb") as stream:
            yield stream
        return
    temporary = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
    with ExitStack() as stack:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            stream = stack.enter_context(open(temporary, "xb"))
        except OSError as error:
            raise TorchsegError(f"cannot write {path}: {error.strerror}") from None
        stack.callback(temporary.unlink, missing_ok=True)
        yield stream
        stream.flush()
        os.fsync(stream.fileno())
        stream.close()
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
