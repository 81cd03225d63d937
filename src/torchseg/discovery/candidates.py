"""The first pass over raw text: which strings to study, and which accessor pairs to use."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import torch

from torchseg import codes, trellis
from torchseg.discovery.shards import HAN, Analysis, analyse
from torchseg.segmenter import Segmenter
from torchseg.tensors import shift
from torchseg.text import layout
from torchseg.text.folding import fold_width

LONGEST = 8
MAX_CANDIDATES = 200_000
ACCESSOR_PAIRS = 50
RAV_THRESHOLD = 0.001
EDGE_WORD = "#"  # punctuation and the ends of a sentence, as accessors
_LEAST_POSTERIOR = 0.002
_MOST_PIECES = 3


class Proposals(NamedTuple):
    strings: Counter[str]
    pair_votes: Counter[tuple[str, str]]  # how many known words each accessor pair matches


def accessor_words(analysis: Analysis) -> list[str]:
    """The shard's words, folded, with EDGE_WORD for pads and punctuation."""
    words = layout.split_at(fold_width(analysis.text), analysis.cuts.numpy())
    wordlike = analysis.wordlike[analysis.cuts].tolist()
    return [word if kept else EDGE_WORD for word, kept in zip(words, wordlike, strict=True)]


def propose(segmenter: Segmenter, shard: list[str]) -> Proposals:
    """Count the spans that the model finds plausible, or that are a run of a few of its words."""
    analysis = analyse(segmenter, shard)
    text, cuts = fold_width(analysis.text), analysis.cuts
    starts = (analysis.wordlike & (shift(analysis.gaps, -1) != codes.JOIN)).nonzero()[:, 0]
    cuts_so_far = cuts.cumsum(0)
    strings: Counter[str] = Counter()
    for length in range(2, LONGEST + 1):
        starts = starts[
            analysis.wordlike[starts + length - 1]
            & (analysis.gaps[starts + length - 2] != codes.CUT)
        ]
        ends = starts + length - 1
        run = (
            cuts[starts - 1]
            & cuts[ends]
            & (cuts_so_far[ends] - cuts_so_far[starts - 1] <= _MOST_PIECES)
        )
        posterior = trellis.span_probabilities(
            analysis.edges, starts, torch.full_like(starts, length)
        )
        strings.update(
            text[start : start + length]
            for start in starts[run | (posterior > _LEAST_POSTERIOR)].tolist()
        )

    words = accessor_words(analysis)
    frequency = Counter(words)
    known = {word for word in frequency if len(word) > 1 and segmenter._file.knows(word)}
    triples = Counter(t for t in zip(words, words[1:], words[2:], strict=False) if t[1] in known)
    votes = Counter(
        (a, b) for (a, word, b), n in triples.items() if n >= RAV_THRESHOLD * frequency[word]
    )
    return Proposals(strings, Counter(dict(votes.most_common(20 * ACCESSOR_PAIRS))))


def choose(
    proposals: Iterable[Proposals], segmenter: Segmenter, min_count: int
) -> tuple[list[str], list[tuple[str, str]]]:
    """Merge the shards' proposals. The rarest strings are dropped whenever there are too many."""
    strings: Counter[str] = Counter()
    votes: Counter[tuple[str, str]] = Counter()
    for shard in proposals:
        strings.update(shard.strings)
        votes = Counter(dict((votes + shard.pair_votes).most_common(100 * ACCESSOR_PAIRS)))
        if len(strings) > 10 * MAX_CANDIDATES:
            strings = Counter(dict(strings.most_common(5 * MAX_CANDIDATES)))
    frequent = (string for string, count in strings.most_common() if count >= min_count)
    new = [
        string for string in frequent if HAN.search(string) and not segmenter._file.knows(string)
    ]
    return sorted(new[:MAX_CANDIDATES]), [pair for pair, _ in votes.most_common(ACCESSOR_PAIRS)]
