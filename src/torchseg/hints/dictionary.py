"""Dictionary hints: coverage status, maximum word length and match status (li2015 section 4)."""

from typing import NamedTuple

import torch
from torch import Tensor

from torchseg import codes
from torchseg.hints.matching import Matches, covered
from torchseg.tensors import shift

STATUSES = 3 * 4 * (codes.LONGEST_STATUS + 1)


class Cover(NamedTuple):
    """How a dictionary's multi-character words cover each position."""

    lengths: Tensor  # [N, 4]: the longest word that gives the character each tag, or 0
    ambiguity: Tensor  # [N]: INCLUDING | CROSSING bits
    strength: Tensor  # [N]: the value of the longest word, the highest if several tie


def _highest(size: int, places: Tensor, values: Tensor) -> Tensor:
    return values.new_zeros(size).scatter_reduce(0, places, values, "amax")


def _ambiguity(size: int, edges: Tensor, lengths: Tensor, inner: Tensor, reach: Tensor) -> Tensor:
    """Compare, at each gap, the words that stop there with the words that pass over it.

    `reach` is how far a passing word extends on the stopping words' side. It includes a stopping
    word if it reaches at least as far, and crosses it otherwise.
    """
    far = codes.MAX_ENTRY + 1
    longest, shortest = _highest(size, edges, lengths), far - _highest(size, edges, far - lengths)
    furthest, nearest = _highest(size, inner, reach), far - _highest(size, inner, far - reach)
    return (furthest >= shortest).long() * codes.INCLUDING + (
        nearest < longest
    ).long() * codes.CROSSING


def cover(matches: Matches, size: int) -> Cover:
    if matches.starts.numel() == 0:
        nothing = matches.starts.new_zeros([1])
        return Cover(nothing.expand(size, 4), nothing.expand(size), nothing.expand(size))
    owners, offsets, tags = covered(matches)
    places, lengths = matches.starts[owners] + offsets, matches.lengths[owners]
    by_tag = _highest(size * 4, places * 4 + tags, lengths).view(size, 4)
    strength = _highest(size, places, lengths * 256 + matches.values[owners]) % 256

    # Gap g lies before position g.
    passing = offsets.nonzero()[:, 0]
    inner, left = places[passing], offsets[passing]
    ends = matches.starts + matches.lengths
    gaps = torch.bitwise_or(
        _ambiguity(size, ends, matches.lengths, inner, left),
        _ambiguity(size, matches.starts, matches.lengths, inner, lengths[passing] - left),
    )
    return Cover(by_tag, torch.bitwise_or(gaps, shift(gaps, 1)), strength)


def word_length(lengths: Tensor) -> Tensor:
    """The maximum word length at each position, capped."""
    return lengths.amax(1).clamp(max=codes.LONGEST_STATUS)


def statuses(found: Cover) -> Tensor:
    """The status [N, 4] of each tag: `(length * 4 + ambiguity) * 3 + match`, or 0 if neutral.

    `match` is 0 for the longest word's tag, 1 for a shorter word's and 2 for none.
    """
    longest = found.lengths.amax(1, keepdim=True)
    match = (found.lengths < longest).long() + (found.lengths == 0).long()
    hint = word_length(found.lengths) * 4 + found.ambiguity
    return (hint.unsqueeze(1) * 3 + match) * (longest > 0)


def columns(lengths: Tensor) -> dict[str, Tensor]:
    """MWL and dt of templates (d) and (e). dt is one plus the tag in the longest word, or 0."""
    ranked = (lengths * 4 + torch.arange(4, device=lengths.device)).amax(1)
    return {"word_length": word_length(lengths), "word_tag": (ranked % 4 + 1) * (ranked >= 4)}
