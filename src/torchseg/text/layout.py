"""Texts as flat arrays of code points, and back."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from torchseg import codes

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def codepoints(text: str) -> NDArray[np.int32]:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), dtype="<i4")


def lengths_of(texts: Sequence[str]) -> Ints:
    return np.fromiter(map(len, texts), np.int64, len(texts))


def starts_of(lengths: Ints) -> Ints:
    return np.cumsum(lengths) - lengths


def end_to_end(texts: Sequence[str]) -> Ints:
    """The texts in one row, each followed by MARGIN pads."""
    ends = np.repeat(np.cumsum(lengths_of(texts)), codes.MARGIN)
    return np.insert(codepoints("".join(texts)).astype(np.int64), ends, codes.PAD)


def in_rows(texts: Sequence[str]) -> Ints:
    """One row for each text, padded to the longest text plus MARGIN."""
    lengths = lengths_of(texts)
    rows = np.full((len(texts), lengths.max() + codes.MARGIN), codes.PAD, np.int64)
    rows[np.arange(rows.shape[1]) < lengths[:, None]] = codepoints("".join(texts))
    return rows


def word_ends(words: Sequence[str]) -> Bools:
    """True at the last character of each word."""
    ends = np.cumsum(lengths_of(words))
    cuts = np.zeros(ends[-1] if len(ends) else 0, np.bool_)
    cuts[ends - 1] = True
    return cuts


def split_at(text: str, cuts: Bools) -> list[str]:
    """The inverse of `word_ends`."""
    return [text[a:b] for a, b in pairwise([0, *(cuts[: len(text)].nonzero()[0] + 1).tolist()])]


def buckets(lengths: Ints, cells: int) -> list[Ints]:
    """Group indices by length. A padded group holds at most `cells` positions, or one row."""
    order = np.argsort(-lengths, kind="stable")
    groups = []
    while len(order):
        rows = max(1, cells // (int(lengths[order[0]]) + codes.MARGIN))
        # Stop where padding would outweigh the text, once the group is large enough to pay.
        short = np.flatnonzero(lengths[order[:rows]] < 0.6 * lengths[order[0]])
        rows = min(rows, max(32, int(short[0]))) if len(short) else rows
        groups.append(order[:rows])
        order = order[rows:]
    return groups
