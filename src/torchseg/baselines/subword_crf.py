"""xu2010: a six-tag CRF over subwords, with new words by accessor variety and post-processing."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from torchseg import codes
from torchseg.baselines import subword_rules
from torchseg.baselines.base import Cutter, Job, Stored, as_json, by_text, end_to_end_cuts
from torchseg.baselines.maximum_matching import MaximumMatcher
from torchseg.discovery import filters
from torchseg.discovery.methods import LEAST_VARIETY
from torchseg.evidence import Alphabet
from torchseg.factors.linear import ngram
from torchseg.factors.tagger import Tagger, segments
from torchseg.tensors import State, shift
from torchseg.text import layout
from torchseg.text.folding import fold_width
from torchseg.training.corpus import as_units
from torchseg.training.dictionaries import convert
from torchseg.training.tagger import fit_tagger

B, B2, B3, M, E, S = range(6)
TEMPLATES = [
    *(ngram("piece", offset) for offset in range(-2, 3)),
    *(ngram("piece", offset, offset + 1) for offset in range(-2, 2)),
    *(ngram("piece", offset - 1, offset, offset + 1) for offset in (-1, 0, 1)),
    *(ngram(column, 0) for column in ("punctuation", "subword", "confident")),
    ngram("kind", -1, 0, 1),
]
_ENGLISH = re.compile(r"([A-Za-z](?:[A-Za-z!-/:-@_]*[A-Za-z])?)")


@dataclass
class Options(subword_rules.Switches):
    subwords: int = 2000
    confident_words: int = 400
    raw: list[str] = field(default_factory=list)  # unsegmented text to find new words in
    english: bool = True
    epochs: int = 8
    rules: bool = True


class Pieces:
    """Cuts width-folded text into the CRF's units, and describes them."""

    def __init__(
        self,
        subwords: list[str],
        confident: list[str],
        new: Collection[str],
        english: bool,
        alphabet: Alphabet,
    ) -> None:
        self._subwords, self._confident = {*subwords, *new}, {*confident, *new}
        self._matcher = MaximumMatcher(self._subwords | self._confident)
        self._numbers = {word: n for n, word in enumerate(sorted({*subwords, *confident}), 1 << 16)}
        self._english, self._alphabet = english, alphabet

    def cut(self, text: str) -> list[str]:
        parts = _ENGLISH.split(text) if self._english else [text]
        return [
            piece
            for n, part in enumerate(parts)
            for piece in ([part] if n % 2 else self._matcher.cut(part))
        ]

    def columns(self, texts: Sequence[list[str]]) -> dict[str, Tensor]:
        pieces = [piece for text in texts for piece in (*text, *" " * codes.MARGIN)]
        units = torch.tensor(
            [ord(unit) for unit in as_units([p[0] for p in pieces], self._alphabet)]
        )
        kinds = self._alphabet.kinds[units].long()
        english = (kinds == codes.LETTER) & self._english
        unseen = (1 << 18) - 1
        numbers = torch.tensor(
            [self._numbers.get(piece, unseen) if len(piece) > 1 else 0 for piece in pieces]
        )
        return {
            "piece": torch.where((numbers > 0) & ~english, numbers, units),
            "kind": kinds,
            "punctuation": (kinds == codes.SYMBOL).long(),
            "subword": (
                torch.tensor([piece in self._subwords for piece in pieces]) | english
            ).long(),
            "confident": (
                torch.tensor([piece in self._confident for piece in pieces]) | english
            ).long(),
        }


def six_tags(cuts: Tensor) -> Tensor:
    positions = torch.arange(len(cuts))
    offsets = positions - (positions * ~shift(~cuts, -1)).cummax(0)[0]
    return torch.where(cuts, torch.where(offsets == 0, S, E), offsets.clamp(max=M))


def _tagging(pieces: Pieces, tagger: Tagger) -> Cutter:
    def cut(texts: Sequence[str]) -> list[layout.Bools]:
        split = list(map(pieces.cut, texts))
        columns = pieces.columns(split)
        tags = tagger(columns, *segments(columns["kind"] != codes.EDGE, 1024))
        results = list(map(layout.word_ends, split))
        for cuts, chosen in zip(results, by_text(tags >= E, list(map(len, split))), strict=True):
            cuts[np.flatnonzero(cuts)] = chosen
            cuts[-1:] = True
        return results

    return cut


def new_words(raw: Sequence[str], cut: Cutter, corpus: Sequence[Sequence[str]]) -> list[str]:
    """The CRF's unseen words that have enough accessor variety and pass the filters of 2.2."""
    vocabulary = set().union(*corpus)
    output = (
        word
        for text, cuts in zip(raw, cut(raw), strict=True)
        for word in layout.split_at(text, cuts)
    )
    known: Callable[[str], bool] = vocabulary.__contains__
    found = {
        w
        for w in output
        if len(w) > 1 and w.isalpha() and not known(w) and not filters.is_adhesive(w, known)
    }
    sides: defaultdict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    text = "\n".join(["", *raw, ""])
    for length in set(map(len, found)):
        for start in range(1, len(text) - length):
            if (word := text[start : start + length]) in found:
                sides[word][0].add(text[start - 1])
                sides[word][1].add(text[start + length])
    varied = {
        word for word, (left, right) in sides.items() if min(len(left), len(right)) >= LEAST_VARIETY
    }
    whole = set(convert(varied, corpus))
    return sorted(filters.pass_training_filters(varied, vocabulary, lambda word: word not in whole))


def train(options: Options, job: Job) -> State:
    corpus = [list(map(fold_width, words)) for words in job.sentences]
    counts = Counter(word for words in corpus for word in words)
    ranked = [word for word, _ in counts.most_common()]
    subwords = ranked[: options.subwords] + [
        word for word in ranked[options.subwords :] if len(word) == 1
    ]
    # Confident words are inside no other word, and are whole wherever their characters occur.
    inside, occurrences = (
        filters.parts_of_words(counts, counts),
        subword_rules.occurrences(ranked, corpus),
    )
    confident = [
        w for w in ranked if len(w) > 1 and w not in inside and occurrences[w] == counts[w]
    ]
    confident = confident[: options.confident_words]

    pieces = Pieces(subwords, confident, [], options.english, job.alphabet)
    split = [pieces.cut("".join(words)) for words in corpus]
    cuts = [
        layout.word_ends(words)[layout.word_ends(parts)]
        for words, parts in zip(corpus, split, strict=True)
    ]
    columns = pieces.columns(split)
    stretches = segments(columns["kind"] != codes.EDGE, 32)
    tags = six_tags(end_to_end_cuts(cuts))
    state = fit_tagger(
        "crf", TEMPLATES, columns, tags, 6, stretches, options.epochs, job.device, job.log, 1
    )
    raw = list(map(fold_width, job.raw))
    new = new_words(raw, _tagging(pieces, Tagger(state, TEMPLATES)), corpus) if raw else []
    lists = {
        "lists": as_json([subwords, confident, new]),
        "patterns": as_json(subword_rules.collect(corpus)),
    }
    return state | lists


def load(options: Options, stored: Stored) -> Cutter:
    subwords, confident, new = stored.file.json("lists")
    pieces = Pieces(subwords, confident, new, options.english, stored.alphabet)
    tag = _tagging(pieces, Tagger(stored.state, TEMPLATES))
    correct = subword_rules.corrector(options, stored.file.json("patterns"))

    def cut(texts: Sequence[str]) -> list[layout.Bools]:
        folded = list(map(fold_width, texts))
        return list(map(correct, folded, tag(folded)))

    return cut
