"""The post-processing rules of xu2010 section 3, on width-folded text."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import torch

from torchseg.discovery.filters import parts_of_words
from torchseg.hints.matching import Matcher, trie_state
from torchseg.text import layout
from torchseg.text.trie import trie_of
from torchseg.text.units import NUMERALS

Corpus = Sequence[Sequence[str]]

_HAN = "[\u3400-\u9fff]"
_LONE_PUNCTUATION = re.compile(rf"(?<={_HAN})[^\w\s○](?={_HAN})")
_REPEATED_PUNCTUATION = re.compile(r"([^\w\s○])\1+")
_CONNECTOR = re.compile(r"(?<=\w)·(?=\w)|(?<=\d)\.(?=\d)")
_AABB = re.compile(rf"({_HAN})\1(?!\1)({_HAN})\2")
_DIGITS = re.compile(r"\d+")


@dataclass
class Switches:
    punctuation: bool = True  # 3.1.1, the first two rules
    connectors: bool = True  # 3.1.1, the third
    reduplication: bool = True  # 3.1.1, the fourth
    digit_templates: bool = True  # 3.1.2
    long_words: bool = True  # 3.2
    unique_splits: bool = True  # 3.2


def occurrences(strings: Sequence[str], corpus: Corpus) -> dict[str, int]:
    """How often each string occurs, however it is cut."""
    text = torch.from_numpy(layout.end_to_end(list(map("".join, corpus))))
    found = Matcher(trie_state(trie_of(strings)))(text).values
    return dict(
        zip(strings, torch.bincount(found, minlength=len(strings) + 1)[1:].tolist(), strict=True)
    )


def _runs(corpus: Corpus, sizes: Iterable[int]) -> Iterator[str]:
    return (
        " ".join(words[n : n + size])
        for size in sizes
        for words in corpus
        for n in range(len(words) - size + 1)
    )


def _unique(runs: Counter[str], corpus: Corpus, least: int) -> list[str]:
    """The runs whose characters are cut that way wherever they occur."""
    frequent = {run.replace(" ", ""): run for run, count in runs.items() if count >= least}
    return [
        run
        for text, count in occurrences(list(frequent), corpus).items()
        if count == runs[run := frequent[text]]
    ]


def collect(corpus: Corpus) -> dict[str, list[str]]:
    """What the rules learn from a corpus, as words between spaces. A 0 stands for any number."""
    general = [[_DIGITS.sub("0", word) for word in words] for words in corpus]
    vocabulary = set().union(*corpus)
    inside = parts_of_words(vocabulary, vocabulary)
    long_words = (
        w for w in vocabulary - inside if len(w) >= 4 and re.search(rf"[^\W\d{NUMERALS}]", w)
    )
    return {
        "digit_templates": _unique(
            Counter(run for run in _runs(general, [3]) if "0" in run), general, 5
        ),
        "long_words": sorted(long_words),
        "unique_splits": _unique(Counter(_runs(corpus, [2, 3, 4])), corpus, 2),
    }


def _replacer(runs: list[str]) -> Callable[[str], Iterator[tuple[int, int, layout.Bools]]]:
    """Find every run in a text, as (start, end, cuts), the shorter first so that the longer win."""
    words = {run.replace(" ", ""): run for run in runs}
    lengths = sorted(set(map(len, words)))
    return lambda text: (
        (start, start + length, layout.word_ends(words[text[start : start + length]].split(" ")))
        for length in lengths
        for start in range(len(text) - length + 1)
        if text[start : start + length] in words
    )


def corrector(
    on: Switches, patterns: dict[str, list[str]]
) -> Callable[[str, layout.Bools], layout.Bools]:
    finders = {
        name: _replacer(runs if getattr(on, name) else []) for name, runs in patterns.items()
    }

    def correct(text: str, cuts: layout.Bools) -> layout.Bools:
        def impose(start: int, end: int, inner: layout.Bools | bool = False) -> None:
            cuts[start:end] = inner
            cuts[end - 1] = cuts[start - 1] = True  # at the start of the text, -1 is its end

        for pattern in [_LONE_PUNCTUATION, _REPEATED_PUNCTUATION] * on.punctuation + [
            _AABB
        ] * on.reduplication:
            for match in pattern.finditer(text):
                impose(*match.span())
        for match in _CONNECTOR.finditer(text) if on.connectors else ():
            cuts[match.start() - 1 : match.end()] = False
        if on.digit_templates and _DIGITS.search(text):
            bounds = [0, *(match.end() for match in re.finditer(r"(?s)\d+|.", text))]
            for start, end, inner in finders["digit_templates"](_DIGITS.sub("0", text)):
                impose(bounds[start], bounds[end])
                cuts[[bound - 1 for bound in bounds[start + 1 : end + 1]]] = inner
        for start, end, inner in finders["unique_splits"](text):
            if cuts[start - 1] and cuts[end - 1]:  # elsewhere it would break up an unseen word
                impose(start, end, inner)
        for start, end, _ in finders["long_words"](text):
            impose(start, end)
        return cuts

    return correct
