"""Word precision, recall and F as in the SIGHAN bakeoffs, and the paired bootstrap."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from torchseg.text.layout import Ints

Segmentation = Sequence[Sequence[str]]


class Scores(NamedTuple):
    """The last three are None without a vocabulary, or where they would be 0/0."""

    precision: float
    recall: float
    f: float
    gold_words: int
    predicted_words: int
    oov_rate: float | None
    oov_recall: float | None
    iv_recall: float | None


def spans(words: Sequence[str]) -> list[tuple[int, int]]:
    return list(pairwise(accumulate(map(len, words), initial=0)))


def hits(gold: Sequence[str], predicted: Sequence[str]) -> list[bool]:
    """Whether each gold word was found."""
    found = set(spans(predicted))
    return [span in found for span in spans(gold)]


def _counts(gold: Segmentation, predicted: Segmentation) -> Ints:
    """Correct, gold and predicted words, for each sentence."""
    rows = [(sum(hits(g, p)), len(g), len(p)) for g, p in zip(gold, predicted, strict=True)]
    return np.array(rows, np.int64).reshape(-1, 3)


def score(
    gold: Segmentation, predicted: Segmentation, known: Callable[[str], bool] | None = None
) -> Scores:
    correct, wanted, given = _counts(gold, predicted).sum(0).tolist()
    unseen = [
        hit
        for words, guess in zip(gold, predicted, strict=True)
        if known
        for word, hit in zip(words, hits(words, guess), strict=True)
        if not known(word)
    ]

    def share(part: int, whole: int) -> float | None:
        return part / whole if whole and known else None

    return Scores(
        correct / max(given, 1),
        correct / max(wanted, 1),
        2 * correct / max(wanted + given, 1),
        wanted,
        given,
        share(len(unseen), wanted),
        share(sum(unseen), len(unseen)),
        share(correct - sum(unseen), wanted - len(unseen)),
    )


class Comparison(NamedTuple):
    """The first system's F minus the second's, with its 95% interval."""

    difference: float
    low: float
    high: float
    significant: bool


def paired_bootstrap(
    gold: Segmentation, first: Segmentation, second: Segmentation, resamples: int = 2000
) -> Comparison:
    """Resample sentences, the same ones for both systems (Zhang, Vogel and Waibel 2004)."""
    counts = np.hstack([_counts(gold, first), _counts(gold, second)]).astype(float)

    def difference(times: np.ndarray) -> float:
        totals = (times @ counts).reshape(2, 3)
        ours, theirs = 2 * totals[:, 0] / (totals[:, 1] + totals[:, 2])
        return float(ours - theirs)

    random, size = np.random.default_rng(0), len(counts)
    draws = (
        np.bincount(random.integers(size, size=size), minlength=size) for _ in range(resamples)
    )
    low, high = np.percentile(list(map(difference, draws)), [2.5, 97.5]).tolist()
    return Comparison(difference(np.ones(size)), low, high, low > 0 or high < 0)
