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
_JIEBA = re.compile(r"(.+?)(?: +(\d+))?(?: +([a-z]+))?")
_COUNTED_CSV = re.compile(r"[^,，]*[^\0-\x7f], ?\d+")
_FORMULA = re.compile(r"'*[=+\-@]")


class Entry(NamedTuple):
    word: str
    frequency: int | None = None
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
    is_csv = name.lower().removesuffix(".gz").endswith(".csv") or (
        bool(sample) and all(_COUNTED_CSV.fullmatch(line) for line in sample)
    )
    delimiter = max(",;\t" if is_csv else "\t", key=lambda d: sum(d in line for line in sample))
    header = _named_header(head, is_csv) or _unnamed_header(head, sample, delimiter)
    skip, delimiter, column = header or (0, delimiter, 0)
    # `iPhone 15` has a frequency only in a file where entries that end in Chinese have fields too.
    fields = any(
        not (word := _spaced(line, False).word)[-1:].isascii() and word != line for line in sample
    )

    def entry(number: int, line: str) -> Entry:
        if header or is_csv or "\t" in line.strip():
            return _row(line, delimiter, column, f"{name}, line {number}")
        return _spaced(line.strip(), fields)

    return ((n, entry(n, line)) for n, line in islice(enumerate(lines, 1), skip, None))


def _named_header(head: list[str], is_csv: bool) -> tuple[int, str, int] | None:
    """The line number, delimiter and word column of a header that has a name like `word`."""
    for number, line in enumerate(head[:5], 1):
        for delimiter in ",;\t":
            cells = [cell.strip(' "').lower() for cell in line.split(delimiter)]
            column = next((n for n, cell in enumerate(cells) if cell in _WORD_COLUMNS), None)
            if column is None or any(cell[:1].isdigit() for cell in cells):
                continue
            if len(cells) > 1 or (is_csv and number == 1):
                return number, delimiter, column
    return None


def _unnamed_header(
    head: list[str], sample: list[str], delimiter: str
) -> tuple[int, str, int] | None:
    """A first row without numbers, above rows that have them, is a header too."""
    counted = [bool(re.search(rf'{delimiter}[ "]*\d', line)) for line in sample[:4]]
    if len(counted) < 2 or delimiter not in sample[0] or counted[0] or not all(counted[1:]):
        return None
    numbered = sample[1].split(delimiter)[0].strip(' "').isdigit()
    return list(map(str.strip, head)).index(sample[0]) + 1, delimiter, int(numbered)


def _is_comment(line: str) -> bool:
    return line.startswith(("# ", "#!")) or line.strip() == "#"


def _spaced(line: str, fields: bool) -> Entry:
    """A bare word, or jieba's `word freq tag`, where both fields are optional."""
    if _is_comment(line):
        return Entry("")
    if " " not in line or len(line) > 2 * codes.MAX_ENTRY or not (match := _JIEBA.fullmatch(line)):
        return Entry(line)
    word, frequency, tag = match.groups("")
    usual_tag = 0 < len(tag) < 3 or tag in ("eng", "nrt", "nrfg")
    trusted = fields or not word[-1].isascii()
    if (trusted and (frequency or usual_tag)) or (frequency and usual_tag):
        return Entry(word, int(frequency[:18]) if frequency else None, tag)
    return Entry(line)


def _cedict(lines: Iterator[str], name: str) -> Iterator[tuple[int, Entry]]:
    """Both scripts of each entry. Capitalised pinyin marks a proper noun."""
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.startswith("#"):
            match = _CEDICT.fullmatch(line.strip())
            if not match:
                raise TorchsegError(f"{name}, line {number}: not a CC-CEDICT entry: fix the line")
            tag = "proper" if match[3][:1].isupper() else "idiom" if "idiom" in line else ""
            for word in dict.fromkeys((match[2], match[1])):
                yield number, Entry(word, None, tag)


def _row(line: str, delimiter: str, column: int, where: str) -> Entry:
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(
                csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            if delimiter != "\t":  # between tabs, a stray quote is part of the word
                raise TorchsegError(
                    f"{where}: {error}: fix the quotes, and keep each row on one line"
                ) from None
    word, count = (cell.strip() for cell in [*cells[column:], "", ""][:2])
    if word.startswith("'") and _FORMULA.match(word):
        word = word[1:]
    return Entry("" if _is_comment(line) else word, int(count[:18]) if count.isdecimal() else None)
