"""Features of trained lexicons' words.

A word's features say what each list knows of it and how the training corpus treats it. They are
computed out of fold: a sentence sees the corpus counts without its own tenth of the corpus. So
the maxent layer meets listed words that are new to it, and learns how far to trust each list on
exactly those. After training, a word's features are summed into one row, so they cost nothing
when segmenting.

Lists cover a corpus far better than they cover new text, above all if they were drawn from it.
So a share of the corpus's rare words is hidden from the lists during training.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from torchseg import codes
from torchseg.evidence import Alphabet
from torchseg.factors.linear import index_features, template_key
from torchseg.hints.matching import Matcher, covered, trie_state
from torchseg.tensors import State, find, prefixed, shift
from torchseg.text.trie import trie_of
from torchseg.text.wordlists import Entry
from torchseg.training.corpus import Stream, as_units

FOLDS = 10
LONGEST_WORD = 16


class _Words(NamedTuple):
    """What doesn't depend on the fold. Row 0 is no word."""

    lengths: Tensor
    first: Tensor
    last: Tensor
    parts: Tensor  # [words, 4]: the rows of w[:-1], w[1:], w[:2] and w[2:]
    frequencies: Tensor  # [words, lists]: 0 if absent, else a bucket
    tags: Tensor  # [words, lists]


class LexiconFeatures:
    """The lexicon features of a training stream, as (position, row) pairs for the maxent layer."""

    def __init__(
        self,
        lists: Sequence[Sequence[Entry]],
        vocabulary: Counter[str],
        stream: Stream,
        alphabet: Alphabet,
        hidden_share: float,
    ) -> None:
        spellings, self._words = _describe(lists, vocabulary, alphabet)
        self._trie = trie_state(trie_of(spellings))
        matches = Matcher(self._trie)(stream.units)
        ends = matches.starts + matches.lengths - 1
        cuts_so_far = stream.cuts.cumsum(0)
        aligned = ~shift(~stream.cuts, -1)[matches.starts] & stream.cuts[ends]
        inner_cuts = cuts_so_far[ends - 1] - shift(cuts_so_far, -1)[matches.starts]
        folds = matches.starts * FOLDS // len(stream.units)
        size = len(spellings) + 1

        def by_fold(chosen: Tensor) -> Tensor:
            places = (folds * size + matches.values)[chosen]
            return torch.bincount(places, minlength=FOLDS * size).view(FOLDS, size)

        whole, split = by_fold(aligned & (inner_cuts == 0)), by_fold(aligned & (inner_cuts > 0))
        self._whole, self._split = whole.sum(0, keepdim=True), split.sum(0, keepdim=True)
        whole, split = self._whole - whole, self._split - split

        cases, case_of_match = (folds * size + matches.values).unique(return_inverse=True)
        fold, word = cases // size, cases % size
        self._keys, rows = index_features(_features(self._words, word, fold, whole, split), 2)
        listed = (self._words.frequencies[word] > 0).any(1)
        hidden = (torch.rand(size) < hidden_share)[word] & (self._whole[0, word] > 0)
        rows = rows * ((whole[fold, word] > 0) | (listed & ~hidden)).unsqueeze(1)

        owners, offsets, tags = covered(matches)
        self.positions, order = (matches.starts[owners] + offsets).sort(stable=True)
        self._rows, self._cases, self._tags = rows, case_of_match[owners][order], tags[order]
        self.size = 3 * (len(self._keys) + 1)

    def rows(self, entries: Tensor) -> Tensor:
        """The [entries, features] rows of some entries of `positions`. Row 0 is absent."""
        rows = self._rows[self._cases[entries]]
        return (rows * 3 + self._tags[entries].unsqueeze(1)) * (rows > 0)

    def fold_weights(self, weights: Tensor) -> State:
        """The state of a `Lexicon`, with features from the whole corpus's counts."""
        word = torch.arange(len(self._words.lengths))
        keys = _features(self._words, word, torch.zeros_like(word), self._whole, self._split)
        rows = torch.zeros(len(word), 3, 4)
        for key in keys:
            rows += weights.view(-1, 3, 4)[find(self._keys, key)]
        rows[0] = 0
        rows[self._words.lengths == 2, codes.M] = 0
        return {"rows": rows, **prefixed("words", self._trie)}


def _describe(
    lists: Sequence[Sequence[Entry]], vocabulary: Counter[str], alphabet: Alphabet
) -> tuple[list[str], _Words]:
    def usable(word: str) -> bool:
        return 2 <= len(word) <= LONGEST_WORD and chr(codes.EDGE) not in word

    listed: list[dict[str, Entry]] = []
    for entries in lists:
        # Latin letters share a unit, so a listed word that has them would stand for others too.
        spelled = zip(as_units([entry.word for entry in entries], alphabet), entries, strict=True)
        ranked = sorted(spelled, key=lambda pair: (pair[1].frequency or 0, not pair[1].tag))
        listed.append({w: e for w, e in ranked if usable(w) and min(w) >= chr(codes.NUMERAL)})
    spellings = sorted(set(filter(usable, vocabulary)).union(*listed))
    row = {word: number for number, word in enumerate(spellings, 1)}
    padded = ["\0\0", *spellings]
    frequencies = torch.zeros(len(padded), len(lists), dtype=torch.long)
    tags = torch.zeros_like(frequencies)
    for column, words in enumerate(listed):
        names = {tag: n for n, tag in enumerate(sorted({entry.tag for entry in words.values()}))}
        rows = [row[word] for word in words]
        buckets = [1 + min((entry.frequency or 0).bit_length(), 14) for entry in words.values()]
        frequencies[rows, column] = torch.tensor(buckets, dtype=torch.long)
        tags[rows, column] = torch.tensor([names[e.tag] for e in words.values()], dtype=torch.long)
    return spellings, _Words(
        torch.tensor([len(word) for word in padded]),
        torch.tensor([ord(word[0]) for word in padded]),
        torch.tensor([ord(word[-1]) for word in padded]),
        torch.tensor([[row.get(p, 0) for p in (w[:-1], w[1:], w[:2], w[2:])] for w in padded]),
        frequencies,
        tags,
    )


def _features(
    words: _Words, word: Tensor, fold: Tensor, whole: Tensor, split: Tensor
) -> list[Tensor]:
    """The feature keys of each (word, fold). `whole` and `split` are [fold, word] corpus counts."""
    steps = torch.tensor([0, 1, 2, 4, 9, 30])
    as_word, as_phrase = (torch.bucketize(counts[fold, word], steps) for counts in (whole, split))
    length = words.lengths[word].clamp(max=5)
    shape = length * 4 + (as_word > 0) * 2 + (as_phrase > 0)
    present = (words.frequencies[word] > 0).long()
    membership = (present[:, :16] << torch.arange(present[:, :16].shape[1])).sum(1)
    known_parts = (whole[fold.unsqueeze(1), words.parts[word]] > 0).long()
    structure = (known_parts << torch.arange(4)).sum(1)
    features = [
        [length, as_word, as_phrase],
        [shape, membership, structure],
        [shape, words.first[word]],
        [shape, words.last[word]],
    ]
    for column in range(present.shape[1]):
        frequency = words.frequencies[word, column]
        features.append([shape, frequency, membership])
        features.append([shape, words.tags[word, column], (frequency + 3) // 4])
    return [template_key(number, values) for number, values in enumerate(features)]
