"""The character-tag trigram P([u,t] | two previous [u,t]) of li2015 equation 1.

Interpolated modified Kneser-Ney (Chen and Goodman 1998), stored as differences: a log
probability is the unigram's, plus the back-off weight of each context that was seen, plus a gain
for each longer n-gram that was seen. So the factor is a sum of rows, one for each n-gram of
units, with a lane for each way to tag it.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from torchseg.tensors import State, find, register, shift

_FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)


def pair_keys(units: Tensor) -> Tensor:
    """The key of the pair that ends at each position."""
    return shift(units, -1) * 65536 + units


def triple_keys(units: Tensor) -> Tensor:
    return shift(pair_keys(units), -1) * 65536 + units


class Trigram(nn.Module):
    unigrams: Tensor  # [units, 4]
    unigram_backoffs: Tensor
    pair_keys: Tensor
    pair_gains: Tensor  # [pairs + 1, 8]
    pair_backoffs: Tensor
    pair_counts: Tensor
    triple_keys: Tensor
    triple_gains: Tensor  # [triples + 1, 16]

    def __init__(self, state: State) -> None:
        super().__init__()
        register(self, state, "unigrams", "unigram_backoffs", "triple_keys", "triple_gains")
        register(self, state, "pair_keys", "pair_gains", "pair_backoffs", "pair_counts")

    def counts(self, units: Tensor) -> Tensor:
        """How often the training corpus has the pair that ends at each position."""
        return self.pair_counts[find(self.pair_keys, pair_keys(units))]

    def forward(self, units: Tensor) -> Tensor:
        """The log probability of each position under its 16 taggings."""
        keys = pair_keys(units)
        lower = self.unigrams[units].repeat(1, 2) + self.pair_gains[find(self.pair_keys, keys)]
        lower = lower + self.unigram_backoffs[shift(units, -1)].repeat_interleave(2, 1)
        backoffs = self.pair_backoffs[find(self.pair_keys, shift(keys, -1))].repeat_interleave(2, 1)
        return (
            lower.repeat(1, 2)
            + backoffs
            + self.triple_gains[find(self.triple_keys, triple_keys(units))]
        )


def discounts(counts: Tensor) -> Tensor:
    """The discount for each count. A corpus too small to estimate them gets fixed ones."""
    n = torch.bincount(counts.clamp(max=5), minlength=6).double()
    k = torch.arange(1, 4)
    estimated = k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[2:5] / n[1:4]
    if not bool(((estimated > 0) & (estimated < k)).all()):
        estimated = torch.tensor(_FALLBACK_DISCOUNTS).double()
    return estimated[counts.clamp(max=3) - 1]


class Order(NamedTuple):
    probabilities: Tensor
    gains: Tensor
    contexts: Tensor
    backoffs: Tensor


def interpolate(counts: Tensor, contexts: Tensor, lower: Tensor) -> Order:
    """Smooth one order's event counts with the `lower` order's probabilities of them."""
    distinct, index = contexts.unique(return_inverse=True)
    discount = discounts(counts)
    totals = torch.bincount(index, counts.double())
    backoffs = torch.bincount(index, discount) / totals
    backed_off = backoffs[index] * lower
    probabilities = (counts - discount) / totals[index] + backed_off
    return Order(probabilities, (probabilities / backed_off).log(), distinct, backoffs.log())


def _rows(keys: Tensor, events: Tensor, values: Tensor, lanes: int) -> Tensor:
    rows = torch.zeros(len(keys) + 1, lanes)
    rows[find(keys, events >> 4), events & 15] = values.float()
    return rows


def count_trigram(units: Tensor, transitions: Tensor, counted: Tensor, size: int) -> State:
    """Estimate the tables from the `counted` positions. An event is `key << 4 | bits`."""
    threes, counts3 = (triple_keys(units) << 4 | transitions)[counted].unique(return_counts=True)
    # Below the top order, an event's count is the number of distinct events that extend it.
    twos, to_two, counts2 = (threes & 0xFFFFFFFF7).unique(return_inverse=True, return_counts=True)
    ones, to_one, counts1 = (twos & 0xFFFF3).unique(return_inverse=True, return_counts=True)

    def context(events: Tensor) -> Tensor:
        return events >> 20 << 4 | (events & 15) >> 1

    uniform = torch.tensor(1 / (4 * size), dtype=torch.float64)
    first = interpolate(counts1, torch.zeros_like(ones), uniform)
    second = interpolate(counts2, context(twos), first.probabilities[to_one])
    third = interpolate(counts3, context(threes), second.probabilities[to_two])

    every_unit = torch.arange(size)
    pairs = (torch.cat([twos, third.contexts]) >> 4).unique()
    triples = (threes >> 4).unique()
    floor = float(first.backoffs[0] + uniform.log())
    return {
        "unigrams": _rows(every_unit, ones, first.gains, 4)[1:] + floor,
        "unigram_backoffs": _rows(every_unit, second.contexts, second.backoffs, 4)[1:],
        "pair_keys": pairs,
        "pair_gains": _rows(pairs, twos, second.gains, 8),
        "pair_backoffs": _rows(pairs, third.contexts, third.backoffs, 8),
        "pair_counts": torch.bincount(
            find(pairs, pair_keys(units)[counted]), minlength=len(pairs) + 1
        ).int(),
        "triple_keys": triples,
        "triple_gains": _rows(triples, threes, third.gains, 16),
    }
