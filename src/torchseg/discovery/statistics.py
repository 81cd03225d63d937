"""The second pass: count the candidates and their parts. Shards' counts simply add up."""

from collections.abc import Iterable
from typing import NamedTuple

import torch
from torch import Tensor

from torchseg import trellis
from torchseg.discovery.candidates import accessor_words
from torchseg.discovery.shards import analyse
from torchseg.hints.matching import Matcher, covered, trie_state
from torchseg.segmenter import Segmenter
from torchseg.text.trie import Trie, trie_of

# zhang2011's th_LW, in nats. docs/discovery.md says how it was chosen.
GENERALISED_COST = 0.5
BOUNDARY = 0  # the neighbour at punctuation or the end of a sentence

# Sums over a string's occurrences.
SUMS = (
    "count",  # SF
    "as_word",  # WF
    "as_generalised_word",  # GWF
    "aligned",  # as a word or a run of words: f(v)
    "posterior",
    "root_posterior",
    "cut_before",  # probabilities
    "cut_after",
    "outer_confidence",  # Conf_o
    "inner_confidence",  # Conf_i
    "pieces",
    "source_count",  # of its rarest pair, in the training corpus
)


class Job(NamedTuple):
    """The trie numbers the `candidates` first, from 1, and then their prefixes and suffixes."""

    segmenter: Segmenter
    trie: Trie
    strings: int
    candidates: int
    accessor_pairs: list[tuple[str, str]]


class Tally(NamedTuple):
    """Sparse counts. A key is `candidate << 21 | item`."""

    keys: Tensor
    counts: Tensor


class Counts(NamedTuple):
    sums: Tensor  # float64 [strings, SUMS]
    left: Tally  # of neighbouring characters
    right: Tally
    pairs: Tally  # of accessor pairs
    examples: dict[int, str]


def make_job(
    segmenter: Segmenter, candidates: list[str], accessor_pairs: list[tuple[str, str]]
) -> tuple[Job, list[str]]:
    parts = {
        part
        for word in candidates
        for cut in range(1, len(word))
        for part in (word[:cut], word[cut:])
    }
    strings = candidates + sorted(parts.difference(candidates))
    return Job(segmenter, trie_of(strings), len(strings), len(candidates), accessor_pairs), strings


def _tally(candidates: Tensor, items: Tensor) -> Tally:
    return Tally(*(candidates << 21 | items).unique(return_counts=True))


def count_shard(job: Job, shard: list[str]) -> Counts:
    analysis = analyse(job.segmenter, shard)
    matches = Matcher(trie_state(job.trie))(analysis.symbols)
    starts, lengths, strings = matches.starts, matches.lengths, matches.values - 1
    ends = starts + lengths - 1
    cuts, confidence = analysis.cuts, analysis.confidence
    word_number = cuts.cumsum(0) - cuts.long()
    aligned = cuts[starts - 1] & cuts[ends]
    pieces = word_number[ends] - word_number[starts] + 1

    owners, offsets, _ = covered(matches)
    owners, inner = owners[offsets > 0], (starts[owners] + offsets)[offsets > 0]

    def highest_inside(values: Tensor, default: float) -> Tensor:
        return torch.full((len(starts),), default).scatter_reduce(
            0, owners, values, "amax", include_self=False
        )

    outer_confidence = torch.minimum(confidence[starts - 1], confidence[ends])
    inner_confidence = highest_inside(confidence[inner - 1], -30.0)
    cost = torch.maximum(-outer_confidence, inner_confidence)
    posterior = trellis.span_probabilities(analysis.edges, starts, lengths)
    cut_probability = analysis.edges[:, 1::2].sum(1)
    values = {
        "count": torch.ones(len(starts)),
        "as_word": aligned & (pieces == 1),
        "as_generalised_word": (outer_confidence > inner_confidence) & (cost <= GENERALISED_COST),
        "aligned": aligned,
        "posterior": posterior,
        "root_posterior": posterior**0.25,
        "cut_before": cut_probability[starts - 1],
        "cut_after": cut_probability[ends],
        "outer_confidence": outer_confidence.clamp(-10, 10),
        "inner_confidence": inner_confidence.clamp(-10, 10),
        "pieces": pieces,
        "source_count": -highest_inside(-analysis.source_counts[inner].float(), 0.0),
    }
    sums = torch.stack(
        [torch.bincount(strings, values[name].double(), job.strings) for name in SUMS], 1
    )

    chosen = strings < job.candidates
    strings, starts, ends, aligned = strings[chosen], starts[chosen], ends[chosen], aligned[chosen]
    neighbours = analysis.symbols.masked_fill(~analysis.wordlike, BOUNDARY)

    accessors = {word for pair in job.accessor_pairs for word in pair}
    numbers = {word: number for number, word in enumerate(sorted(accessors), 1)}
    pair_numbers = torch.zeros(len(numbers) + 1, len(numbers) + 1, dtype=torch.long)
    for number, (before, after) in enumerate(job.accessor_pairs, 1):
        pair_numbers[numbers[before], numbers[after]] = number
    words = torch.tensor([numbers.get(word, 0) for word in accessor_words(analysis)])
    pairs = pair_numbers[words[word_number[starts - 1]], words[word_number[ends + 1]]] * aligned

    first = torch.full((job.candidates,), len(cuts)).scatter_reduce(0, strings, starts, "amin")
    return Counts(
        sums,
        _tally(strings, neighbours[starts - 1]),
        _tally(strings, neighbours[ends + 1]),
        _tally(strings[pairs > 0], pairs[pairs > 0]),
        {
            n: _example(analysis.text, start)
            for n, start in enumerate(first.tolist())
            if start < len(cuts)
        },
    )


def _example(text: str, start: int) -> str:
    before, after = text[max(0, start - 10) : start], text[start : start + 18]
    return before.rpartition("\n")[2] + after.partition("\n")[0]


def _merged(first: Tally, second: Tally) -> Tally:
    keys, index = torch.cat([first.keys, second.keys]).unique(return_inverse=True)
    return Tally(
        keys, torch.zeros_like(keys).index_add_(0, index, torch.cat([first.counts, second.counts]))
    )


def add_up(shards: Iterable[Counts]) -> Counts:
    """Sum in the shards' order, so that the result doesn't depend on where they were counted."""
    iterator = iter(shards)
    total = next(iterator)
    for shard in iterator:
        total = Counts(
            total.sums + shard.sums,
            _merged(total.left, shard.left),
            _merged(total.right, shard.right),
            _merged(total.pairs, shard.pairs),
            shard.examples | total.examples,
        )
    return total
