"""Both passes over a corpus, and the measures that follow from their counts."""

from collections.abc import Callable
from functools import cached_property

import torch
from torch import Tensor

from torchseg.cluster import Mapper
from torchseg.discovery import candidates, statistics
from torchseg.discovery.shards import Shards
from torchseg.discovery.statistics import BOUNDARY, SUMS, Counts, Tally
from torchseg.segmenter import Segmenter


class Survey:
    """What a corpus says of each candidate. Every measure is a tensor in the order of `words`."""

    def __init__(self, segmenter: Segmenter, shards: Shards, run: Mapper, min_count: int) -> None:
        proposals = run(candidates.propose, segmenter, shards.read("finding candidates"))
        self.words, self.accessor_pairs = candidates.choose(proposals, segmenter, min_count)
        job, self.strings = statistics.make_job(segmenter, self.words, self.accessor_pairs)
        self.counts: Counts = statistics.add_up(
            run(statistics.count_shard, job, shards.read("counting"))
        )
        self.characters = shards.characters
        self.file = segmenter._file

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {string: number for number, string in enumerate(self.strings)}

    def part(self, take: Callable[[str], str]) -> Tensor:
        """The number of a prefix or suffix of each candidate."""
        return torch.tensor([self._numbers[take(word)] for word in self.words], dtype=torch.long)

    def total(self, name: str, strings: Tensor | None = None) -> Tensor:
        """One of SUMS, for the candidates or for the given strings."""
        column = self.counts.sums[:, SUMS.index(name)]
        return column[: len(self.words)] if strings is None else column[strings]

    def mean(self, name: str, strings: Tensor | None = None) -> Tensor:
        return self.total(name, strings) / self.total("count", strings).clamp(min=1)

    def _sum(self, tally: Tally, values: Tensor) -> Tensor:
        return torch.bincount(tally.keys >> 21, values.double(), len(self.words))

    def boundaries(self, side: Tally) -> Tensor:
        return self._sum(side, side.counts * (side.keys & 0x1FFFFF == BOUNDARY))

    def variety(self, side: Tally) -> Tensor:
        """Distinct neighbours, where each boundary counts anew (zhang2011 equation 4)."""
        return self._sum(side, side.keys & 0x1FFFFF != BOUNDARY) + self.boundaries(side)

    def entropy(self, side: Tally) -> Tensor:
        """Branching entropy in nats, where each boundary is a neighbour of its own."""
        count = self.total("count").clamp(min=1)
        repeats = side.counts * side.counts.double().log() * (side.keys & 0x1FFFFF != BOUNDARY)
        return count.log() - self._sum(side, repeats) / count

    def commonest_neighbour(self, side: Tally) -> Tensor:
        """The share of occurrences beside one and the same character."""
        counts = side.counts * (side.keys & 0x1FFFFF != BOUNDARY)
        most = counts.new_zeros(len(self.words)).scatter_reduce(0, side.keys >> 21, counts, "amax")
        return most / self.total("count").clamp(min=1)

    def accessor_variety(self) -> Tensor:
        return torch.minimum(self.variety(self.counts.left), self.variety(self.counts.right))

    def restricted_accessor_variety(self) -> Tensor:
        """zhang2011 equation 13."""
        pairs = self.counts.pairs
        return self._sum(
            pairs,
            pairs.counts >= candidates.RAV_THRESHOLD * self.total("aligned")[pairs.keys >> 21],
        )

    @cached_property
    def weakest_split(self) -> tuple[Tensor, Tensor]:
        """The two parts of each candidate that are likeliest to meet by chance."""
        counts, numbers = self.counts.sums[:, 0].tolist(), self._numbers
        splits = [
            max(
                ((numbers[word[:cut]], numbers[word[cut:]]) for cut in range(1, len(word))),
                key=lambda parts: counts[parts[0]] * counts[parts[1]],
            )
            for word in self.words
        ]
        left, right = torch.tensor(splits, dtype=torch.long).view(-1, 2).unbind(1)
        return left, right

    def cohesion(self) -> Tensor:
        """Pointwise mutual information across the weakest split."""
        left, right = (self.total("count", part) for part in self.weakest_split)
        return (self.total("count") * self.characters / (left * right)).log()
