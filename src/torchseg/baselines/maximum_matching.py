"""Forward and backward maximum matching (goh2005 3.1)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from torchseg.baselines.base import Cutter, Job, Stored, as_json
from torchseg.tensors import State
from torchseg.text import layout
from torchseg.text.folding import fold_width

TAKES_HINTS = True


@dataclass
class Options:
    direction: Literal["forward", "backward"] = "forward"
    words: list[str] = field(default_factory=list)  # word lists to use in place of a corpus
    fold: bool = False
    rules: bool = False


class MaximumMatcher:
    def __init__(self, words: Iterable[str], backward: bool = False) -> None:
        self._step = -1 if backward else 1
        self._is_word: dict[str, bool] = {}  # for every prefix
        for word in words:
            word = word[:: self._step]
            for end in range(2, len(word)):
                self._is_word.setdefault(word[:end], False)
            self._is_word[word] = True

    def cut(self, text: str) -> list[str]:
        """Take the longest word at each point, or else one character."""
        text, words, start = text[:: self._step], [], 0
        while start < len(text):
            best = end = start + 1
            while (end := end + 1) <= len(text) and (
                found := self._is_word.get(text[start:end])
            ) is not None:
                best = end if found else best
            words.append(text[start:best][:: self._step])
            start = best
        return words[:: self._step]


def train(options: Options, job: Job) -> State:
    return {"dictionary": as_json(sorted(set(job.listed).union(*job.sentences)))}


def load(options: Options, stored: Stored) -> Cutter:
    fold = fold_width if options.fold else str
    words = map(fold, stored.file.json("dictionary") + stored.hints)
    matcher = MaximumMatcher(words, options.direction == "backward")
    return lambda texts: [layout.word_ends(matcher.cut(fold(text))) for text in texts]
