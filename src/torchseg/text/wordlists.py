"""Read word lists in the forms that people publish and type. docs/files.md lists them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from torchseg import codes
from torchseg.errors import TorchsegError
from torchseg.text.files import StrPath, name_of, read_lines

MAX_ENTRIES = 10_000_000
MAX_BYTES = 256 << 20

_WORD_COLUMNS = {"word", "words", "term", "terms", "token", "entry", "text", "name", "keyword"}
_WORD_COLUMNS |= {"词", "词语", "词汇", "词条", "单词", "术语", "名称", "关键词"}
_WORD_COLUMNS |= {"詞", "詞語", "詞彙", "詞條", "單詞", "術語", "名稱", "關鍵詞"}
_CEDICT = re.compile(r"(\S+) (\S+) \[([^]]*)\] /.*/")
_JIEBA = re.compile(r"(.+?)(?: +(\d+))?(?: +([a-z]{1,4}))?")
_FORMULA = re.compile(r"'*[=+\-@]")


class Entry(NamedTuple):
    word: str
    frequency: int = 0
    tag: str = ""


def as_cell(text: str) -> str:
    """Text that a spreadsheet won't run as a formula. Reading a list undoes it."""
    return "'" + text if _FORMULA.match(text) else text


def read_words(path: StrPath, encoding: str | None = None) -> list[str]:
    return [entry.word for entry in read_entries(path, encoding)]


def read_entries(path: StrPath, encoding: str | None = None) -> list[Entry]:
    return parse_entries(read_lines(path, encoding, MAX_BYTES), name_of(path))


def parse_entries(lines: Iterable[str], name: str) -> list[Entry]:
    """Parse a list. Its first 1,000 lines, and a `.csv` name, decide its form."""
    lines = iter(lines)
    head = list(islice(lines, 1000))
    entries = []
    for number, entry in _parse(head, chain(head, lines), name):
        if len(entry.word) > codes.MAX_ENTRY:
            raise TorchsegError(
                f"{name}, line {number}: the entry is longer than the limit of "
                f"{codes.MAX_ENTRY} characters: put one word on each line"
            )
        if entry.word:
            entries.append(entry)
        if number > MAX_ENTRIES:
            raise TorchsegError(f"{name}: more than the limit of {MAX_ENTRIES:,} lines")
    return entries


def _parse(head: list[str], lines: Iterator[str], name: str) -> Iterator[tuple[int, Entry]]:
    sample = [line.strip() for line in head if line.strip() and not _is_comment(line)]
    if sample and _CEDICT.fullmatch(sample[0]):
        return _cedict(lines, name)
    is_csv = name.lower().removesuffix(".gz").endswith(".csv")
    for row, line in enumerate(head[:5]):
        for delimiter in "\t,;":
            cells = [cell.strip(' "').lower() for cell in line.split(delimiter)]
            columns = [index for index, cell in enumerate(cells) if cell in _WORD_COLUMNS]
            alone = len(cells) == 1 and is_csv and delimiter == "," and ";" not in line and not row
            if columns and (alone or (len(cells) > 1 and not any(map(str.isdigit, cells)))):
                return _table(lines, name, delimiter, columns[0], row + 1)
    delimiter = max("\t,;" if is_csv else "\t", key=lambda d: sum(d in line for line in sample))
    if is_csv or any("\t" in line for line in sample):
        delimiter = delimiter if any(delimiter in line for line in sample) else ","
        counted = [bool(re.search(rf'{delimiter}[ "]*\d', line)) for line in sample[:4]]
        header = len(counted) > 1 and delimiter in sample[0] and not counted[0] and all(counted[1:])
        skip = next(n for n, line in enumerate(head, 1) if line.strip()) if header else 0
        return _table(lines, name, delimiter, 0, skip)
    # `iPhone 15` has a frequency only in a file where entries that end in Chinese have fields too.
    fields = any(
        re.fullmatch(r".*[^\0-\x7f]( +\d+)?( +[a-z]{1,4})?(?<=[\0-\x7f])", line)
        and " " in line
        and _spaced(line, False).word != line
        for line in sample
    )
    return ((n, _spaced(line.strip(), fields)) for n, line in enumerate(lines, 1))


def _is_comment(line: str) -> bool:
    return line.startswith(("# ", "#!")) or line.strip() == "#"


def _spaced(line: str, fields: bool) -> Entry:
    """A bare word, or jieba's `word freq tag`, where both fields are optional."""
    if " " not in line:
        return Entry(line)
    if _is_comment(line):
        return Entry("")
    match = _JIEBA.fullmatch(line)
    assert match
    word, frequency, tag = match.groups()
    if not word[-1].isascii() or (frequency and (fields or (tag and len(tag) < 3) or tag == "eng")):
        return Entry(word, int((frequency or "0")[:18]), tag or "")
    return Entry(word, 0, tag) if fields and tag and len(tag) < 3 else Entry(line)


def _cedict(lines: Iterator[str], name: str) -> Iterator[tuple[int, Entry]]:
    """Both scripts of each entry. Capitalised pinyin marks a proper noun."""
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.startswith("#"):
            match = _CEDICT.fullmatch(line.strip())
            if not match:
                raise TorchsegError(f"{name}, line {number}: not a CC-CEDICT entry: fix the line")
            tag = "proper" if match[3][:1].isupper() else "idiom" if "idiom" in line else ""
            for word in dict.fromkeys((match[2], match[1])):
                yield number, Entry(word, 0, tag)


def _table(
    lines: Iterator[str], name: str, delimiter: str, column: int, skip: int
) -> Iterator[tuple[int, Entry]]:
    for number, line in islice(enumerate(lines, 1), skip, None):
        cells = line.split(delimiter)
        if '"' in line:
            try:
                cells = next(
                    csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
                )
            except csv.Error as error:
                if delimiter != "\t":
                    raise TorchsegError(f"{name}, line {number}: {error}: fix the quotes") from None
        word, count = (cell.strip() for cell in [*cells[column:], "", ""][:2])
        if word.startswith("'") and _FORMULA.match(word):
            word = word[1:]
        frequency = int(count[:18]) if count.isdecimal() else 0
        yield number, Entry("" if _is_comment(line) else word, frequency)
