"""Tries as sorted arrays, which both engines can search."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from torchseg.text.layout import Ints, codepoints, lengths_of, starts_of


class Trie(NamedTuple):
    """Node `i + 1` has `keys[i] == parent << 21 | symbol`, and the root is node 0.

    Nodes are numbered level by level, so `keys` is sorted. `values[i]` is 0 where no word ends.
    """

    keys: Ints
    values: Ints
    depth: int


def trie_of(words: Sequence[str], values: ArrayLike | None = None) -> Trie:
    """Index distinct words. Their values default to their places, counted from 1."""
    symbols, lengths = codepoints("".join(words)), lengths_of(words)
    starts = starts_of(lengths)
    nodes = np.zeros(len(lengths), np.int64)
    growing = lengths.nonzero()[0]
    levels = [np.zeros(0, np.int64)]
    size = depth = 0
    while len(growing):
        keys = nodes[growing] << 21 | symbols[starts[growing] + depth]
        level, index = np.unique(keys, return_inverse=True)
        nodes[growing] = size + 1 + index
        levels.append(level)
        size += len(level)
        depth += 1
        growing = growing[lengths[growing] > depth]
    node_values = np.zeros(size + 1, np.int64)
    node_values[nodes] = np.arange(1, len(words) + 1) if values is None else values
    return Trie(np.concatenate(levels), node_values[1:], depth)
