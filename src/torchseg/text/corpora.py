"""Parse segmented text: words between spaces, word/POS, CoNLL-U and JSON Lines."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from torchseg.errors import TorchsegError
from torchseg.text.files import StrPath, name_of, read_lines

FORMATS = ("auto", "words", "tagged", "conllu", "jsonl")
_COLUMNS = ("words", "tokens", "text", "sentence")
_TAGGED = re.compile(r"\[?(.+?)/([A-Za-z]+\d?)(\][a-z]+)?")
_JSON = re.compile(r'[\s\[]*(\{\s*"[^"]*"\s*:|\["[^"]*"\s*[],]|\{$)')
_ARTICLE_ID = re.compile(r"\d{8}-\d\d-\d{3}-\d{3}")


class Sentence(NamedTuple):
    """`tags` are parts of speech, or empty. `line` is where the sentence starts in its file."""

    words: list[str]
    tags: list[str]
    line: int = 0


def read_corpus(
    path: StrPath, form: str = "auto", encoding: str | None = None, column: str | None = None
) -> list[Sentence]:
    """The sentences of a file. Blank lines are skipped."""
    name = name_of(path)
    lines = list(read_lines(path, encoding))
    form = _detect(lines) if form == "auto" else form
    if form == "conllu":
        return list(_conllu(lines, name))
    sentences = []
    for number, line in enumerate(lines, 1):
        where = f"{name}, line {number}"
        if not line.strip():
            continue
        if form == "words":
            sentence = Sentence(line.split(), [])
        elif form == "tagged":
            sentence = _tagged(line, where)
        else:
            try:
                sentence = from_record(json.loads(line), column, where)
            except json.JSONDecodeError as error:
                raise TorchsegError(
                    f"{where}: not valid JSON ({error.msg}): put one record on each line"
                ) from None
        if sentence.words:
            sentences.append(sentence._replace(line=number))
    return sentences


def from_record(record: Any, column: str | None, where: str) -> Sentence:
    """A row of JSON Lines, Parquet or a hub dataset: a list of words, or words between spaces."""
    names = [column] if column else _COLUMNS
    value = record
    if isinstance(record, dict):
        value = next((record[name] for name in names if name in record), None)
    if isinstance(value, str):
        return Sentence(value.split(), [])
    if not isinstance(value, list) or not all(isinstance(word, str) for word in value):
        raise TorchsegError(
            f"{where}: no list of words under {' or '.join(names)}: name the field with data.column"
        )
    words = " ".join(value).split()
    tags = record.get("tags") if isinstance(record, dict) else None
    usable = isinstance(tags, list) and len(tags) == len(words) == len(value)
    return Sentence(words, [str(tag) for tag in tags or ()] if usable else [])


def _detect(lines: list[str]) -> str:
    sample = [line for line in lines[:1000] if line.strip() and not line.startswith("#")][:50]
    if sample and re.match(r"\d+(-\d+)?(\t[^\t]*){9}", sample[0]):
        return "conllu"
    if any(_JSON.match(line) for line in sample[:3]):  # so that stray lines above it are errors
        return "jsonl"
    tokens = " ".join(sample).split()
    tagged = sum(bool(_TAGGED.fullmatch(token)) for token in tokens)
    return "tagged" if tagged > 0.8 * len(tokens) else "words"


def _tagged(line: str, where: str) -> Sentence:
    sentence = Sentence([], [])
    for token in line.split():
        match = _TAGGED.fullmatch(token)
        if not match:
            raise TorchsegError(f"{where}: {token!r} has no /POS tag: add one, or set data.format")
        if not _ARTICLE_ID.fullmatch(match[1]):
            sentence.words.append(match[1])
            sentence.tags.append(match[2])
    return sentence


def _conllu(lines: list[str], name: str) -> Iterator[Sentence]:
    words: list[str] = []
    first = 1
    for number, line in enumerate([*lines, ""], 1):
        if not line.strip():
            if words:
                yield Sentence(words, [], first)
            words, first = [], number + 1
        elif not line.startswith("#"):
            fields = line.split("\t")
            if len(fields) < 10:
                raise TorchsegError(f"{name}, line {number}: CoNLL-U needs 10 tab-separated fields")
            if fields[0].isdigit():  # not a range or an empty node
                words += fields[1].split()
