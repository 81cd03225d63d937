"""jieba's cutting interface, on torchseg: `from torchseg.compat import jieba`.

docs/ecosystem.md lists the differences.
"""

import logging
import os
import threading
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

from torchseg.runtime.words import parts_of
from torchseg.segmenter import Segmenter, bundled, not_text
from torchseg.text.encodings import detect
from torchseg.text.files import StrPath
from torchseg.text.folding import fold_width
from torchseg.text.wordlists import parse_entries, read_entries

__all__ = [
    "Tokenizer", "add_word", "cut", "cut_for_search", "del_word", "dt", "initialize", "lcut",
    "lcut_for_search", "load_userdict", "setLogLevel", "suggest_freq", "tokenize",
]  # fmt: skip

_LONGEST_KNOWN = 8


def _text(value: str | bytes) -> str:
    """jieba takes bytes too."""
    if isinstance(value, bytes):
        return value.decode("ascii" if value.isascii() else detect(value, "the bytes given"))
    if not isinstance(value, str):
        raise not_text(value)
    return value


class _Built(NamedTuple):
    segmenter: Segmenter
    added: frozenset[str]
    splits: dict[str, tuple[int, ...]]
    longest: int


class Tokenizer:
    """A segmenter with a word list that can change. `dictionary` is loaded as a user dictionary."""

    def __init__(self, dictionary: StrPath | None = None) -> None:
        self._added: dict[str, int] = {}  # folded word -> frequency
        self._splits: dict[str, tuple[int, ...]] = {}  # folded word -> its parts' lengths
        self._built: _Built | None = None
        self._lock = threading.Lock()
        if dictionary is not None:
            self.load_userdict(dictionary)

    def __getstate__(self) -> dict[str, Any]:
        return {"_added": self._added, "_splits": self._splits}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _built=None, _lock=threading.Lock())

    def _current(self) -> _Built:
        """Changes wait until the next cut, so adding words one by one stays fast."""
        with self._lock:
            if self._built is None:
                segmenter, words = bundled(), list(self._added)
                if words:
                    # Forcing a word that the model knows would break up longer words around it.
                    alone = segmenter.cut_batch(words)
                    split = [(w,) for w, parts in zip(words, alone, strict=True) if len(parts) > 1]
                    segmenter = segmenter.with_words([(w,) for w in words], force=False).with_words(
                        split
                    )
                longest = max([_LONGEST_KNOWN, *map(len, words)])
                self._built = _Built(segmenter, frozenset(words), dict(self._splits), longest)
            return self._built

    def initialize(self, dictionary: StrPath | None = None) -> None:
        if dictionary is not None:
            self.load_userdict(dictionary)
        self._current()

    def _words(self, text: str) -> list[str]:
        built = self._current()
        words = built.segmenter.cut(text)
        if not built.splits:
            return words
        parts = []
        for word in words:
            end = 0
            parts += [
                word[end : (end := end + n)]
                for n in built.splits.get(fold_width(word), (len(word),))
            ]
        return parts

    def _is_word(self, string: str, built: _Built) -> bool:
        folded = fold_width(string)
        return folded not in built.splits and (
            folded in built.added or built.segmenter._file.knows(string)
        )

    def _spans(self, text: str, search: bool) -> Iterator[tuple[str, int, int]]:
        built, start = self._current(), 0
        for word in self._words(text):
            for size in (2, 3) if search and not word.isascii() else ():
                for offset in range(len(word) - size + 1 if len(word) > size else 0):
                    if self._is_word(part := word[offset : offset + size], built):
                        yield part, start + offset, start + offset + size
            yield word, start, (start := start + len(word))

    def _all_words(self, text: str) -> Iterator[str]:
        """Every known word and every word of the cut, but no character that a word covers."""
        built, covered = self._current(), 0
        own = {start: end for _, start, end in self._spans(text, False)}
        for start in range(len(text)):
            reach = range(start + 2, min(len(text), start + built.longest) + 1)
            ends = {
                end
                for end in reach
                if not text[start:end].isascii() and self._is_word(text[start:end], built)
            }
            if start in own and (own[start] > start + 1 or (not ends and start >= covered)):
                ends.add(own[start])
            covered = max([covered, *ends])
            yield from (text[start:end] for end in sorted(ends))

    def cut(
        self,
        sentence: str | bytes,
        cut_all: bool = False,
        HMM: bool = True,
        use_paddle: bool = False,
    ) -> Iterator[str]:
        """`HMM` and `use_paddle` have no effect: the one model always finds new words."""
        yield from self.lcut(sentence, cut_all)

    def lcut(
        self,
        sentence: str | bytes,
        cut_all: bool = False,
        HMM: bool = True,
        use_paddle: bool = False,
    ) -> list[str]:
        return list(self._all_words(_text(sentence))) if cut_all else self._words(_text(sentence))

    def cut_for_search(self, sentence: str | bytes, HMM: bool = True) -> Iterator[str]:
        return (word for word, _, _ in self._spans(_text(sentence), True))

    def lcut_for_search(self, sentence: str | bytes, HMM: bool = True) -> list[str]:
        return list(self.cut_for_search(sentence))

    def tokenize(
        self, unicode_sentence: str, mode: str = "default", HMM: bool = True
    ) -> Iterator[tuple[str, int, int]]:
        if not isinstance(unicode_sentence, str):
            raise ValueError(str(not_text(unicode_sentence)))  # jieba's type of error
        return self._spans(unicode_sentence, mode != "default")

    def add_word(self, word: str | bytes, freq: int | None = None, tag: str | None = None) -> None:
        """A `freq` of 0 deletes the word. Other frequencies and the tag have no effect."""
        if freq is not None and int(freq) == 0:
            self.del_word(word)
            return
        for folded in parts_of((_text(word).strip(),)):
            with self._lock:
                self._added[folded] = int(freq or 1)
                self._splits.pop(folded, None)
                self._built = None

    def del_word(self, word: str | bytes) -> None:
        """The word no longer comes out: it splits into two known words, or else into characters."""
        text, knows = _text(word), bundled()._file.knows
        cuts = [n for n in range(1, len(text)) if knows(text[:n]) and knows(text[n:])]
        middle = min(cuts, key=lambda n: abs(2 * n - len(text) - 0.5), default=0)
        self._split([text[:middle], text[middle:]] if middle else list(text))

    def _split(self, parts: list[str]) -> None:
        folded = fold_width("".join(parts))
        with self._lock:
            self._added.pop(folded, None)
            self._splits[folded] = tuple(len(part) for part in parts if part)
            self._built = None

    def suggest_freq(self, segment: str | Sequence[str], tune: bool = False) -> int:
        """With `tune`, keep a word whole or split it into the given parts.

        Returns a `freq` that has that effect in `add_word`: 0 for parts, 1 or more for a word.
        """
        if not isinstance(segment, str | bytes):
            if tune:
                self._split(list(map(_text, segment)))
            return 0
        frequency = self._added.get(fold_width(_text(segment)), 1)
        if tune:
            self.add_word(segment, frequency)
        return frequency

    def load_userdict(self, f: StrPath | IO[str] | IO[bytes]) -> None:
        if isinstance(f, str | os.PathLike):
            entries = read_entries(f)
        else:
            lines = _text(f.read()).removeprefix("\ufeff").splitlines()
            entries = parse_entries(lines, str(getattr(f, "name", "the user dictionary")))
        for entry in entries:
            self.add_word(entry.word, entry.frequency)


def setLogLevel(log_level: int | str) -> None:
    """torchseg prints nothing when it loads, so there is nothing to quieten."""
    logging.getLogger("torchseg").setLevel(log_level)


dt = Tokenizer()
add_word, del_word, suggest_freq = dt.add_word, dt.del_word, dt.suggest_freq
cut, lcut, tokenize = dt.cut, dt.lcut, dt.tokenize
cut_for_search, lcut_for_search = dt.cut_for_search, dt.lcut_for_search
initialize, load_userdict = dt.initialize, dt.load_userdict

_NOT_OFFERED = {
    "posseg": "part-of-speech tags: keep jieba.posseg for those",
    "analyse": "keyword extraction: keep jieba.analyse for that",
    "enable_paddle": "a Paddle mode: remove the call",
    "enable_parallel": "a parallel mode: use torchseg.Segmenter.cut_batch, which uses every core",
    "disable_parallel": "a parallel mode: remove the call",
    "set_dictionary": "replacing the main dictionary: use load_userdict, or train a model",
}


def __getattr__(name: str) -> Any:
    if name in _NOT_OFFERED:
        raise NotImplementedError(f"torchseg does not offer {_NOT_OFFERED[name]}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
