"""The words added to a model: hints, and forced words with any forced splits."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from torchseg import codes
from torchseg.errors import TorchsegError
from torchseg.runtime.modelfile import ModelFile
from torchseg.text.folding import fold_width

if TYPE_CHECKING:
    from torchseg.text.trie import Trie

Word = str | Sequence[str]
# A user's entity recogniser: text -> (start, end, type).
Spans = Callable[[str], Iterable[tuple[int, int, str]]]


class Words(NamedTuple):
    """Both are keyed by width-folded text."""

    hints: Mapping[str, int] = {}  # to the strength
    forced: Mapping[str, Sequence[int]] = {}  # to the lengths of the parts

    def __or__(self, other: "Words") -> "Words":
        return Words({**self.hints, **other.hints}, {**self.forced, **other.forced})


def stored_words(file: ModelFile) -> Words:
    return Words(file.json("hints", {}), file.json("forced", {}))


def parts_of(word: Word) -> list[str]:
    """The folded parts of an entry: `乡|政府` and `("乡", "政府")` both have two."""
    if isinstance(word, str):
        word = word.strip()
        parts = (
            word.split("|") if "|" in word and re.fullmatch(r"[^|]+(\|[^|]+)+", word) else [word]
        )
    elif isinstance(word, list | tuple) and all(isinstance(part, str) for part in word):
        parts = list(word)
    else:
        raise TypeError(f"a word must be a str, or a tuple of its parts, not {word!r}")
    if sum(map(len, parts)) > codes.MAX_ENTRY:
        raise TorchsegError(
            f"the word {''.join(parts)[:12]!r}... is longer than the limit of "
            f"{codes.MAX_ENTRY} characters"
        )
    return [fold_width(part) for part in parts if part]


def forced_words(words: Iterable[Word]) -> Words:
    entries = filter(None, map(parts_of, words))
    return Words(forced={"".join(parts): tuple(map(len, parts)) for parts in entries})


def hint_words(words: Iterable[Word], file: ModelFile) -> Words:
    """Only unseen words of two or more characters count as hints (li2015 4.2)."""
    settings = file.config.get("dictionary", {})
    if not (settings.get("factor") or settings.get("templates")):
        raise TorchsegError(
            f"{file.path} was trained without the dictionary factor, so it takes no hints: "
            "force the words instead, or train with dictionary.factor=true"
        )
    parts = (part for word in words for part in parts_of(word))
    unseen = (part for part in parts if len(part) > 1 and not file.knows(part))
    return Words(hints=dict.fromkeys(unseen, codes.FULL_STRENGTH))


def tries(words: Words) -> "tuple[Trie, Trie, bytes]":
    """The hints' trie, the forced words' trie, and the gap codes that forced words impose.

    A forced word's value is one plus the place in the gap codes of its first character's.
    """
    import numpy as np

    from torchseg.text import layout
    from torchseg.text.trie import trie_of

    forced = list(words.forced)
    gaps = bytes(
        codes.CUT if offset == length else codes.JOIN
        for lengths in words.forced.values()
        for length in lengths
        for offset in range(1, length + 1)
    )
    hints = trie_of(list(words.hints), np.fromiter(words.hints.values(), np.int64))
    return hints, trie_of(forced, layout.starts_of(layout.lengths_of(forced)) + 1), gaps
