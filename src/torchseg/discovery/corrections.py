"""Make a model reproduce a few gold sentences, changing as little else as it can."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from torchseg import codes
from torchseg.runtime.words import Words, forced_words
from torchseg.segmenter import Segmenter


def _wrong_stretches(gold: Sequence[str], predicted: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The (first, past last) gold words of each stretch between shared cuts that differs."""
    ours = {end: n for n, end in enumerate(accumulate(map(len, gold), initial=0))}
    theirs = {end: n for n, end in enumerate(accumulate(map(len, predicted), initial=0))}
    for start, end in pairwise(sorted(ours.keys() & theirs.keys())):
        if ours[end] - ours[start] > 1 or theirs[end] - theirs[start] > 1:
            yield ours[start], ours[end]


def corrections(segmenter: Segmenter, gold: Sequence[Sequence[str]]) -> tuple[Words, list[int]]:
    """Forced phrases that mend the sentences, and the indices of those that they cannot mend.

    A phrase is a wrong stretch with a word of context on either side, so it seldom fires anywhere
    else. Where phrases clash, the context widens until it is the whole sentence.
    """
    texts = ["".join(words) for words in gold]
    fixes = Words()
    for context in (1, 1, 2, 2, 4, 8, 16, codes.MAX_ENTRY, codes.MAX_ENTRY, None):
        predicted = segmenter._with(fixes).cut_batch(texts)
        wrong = [n for n, words in enumerate(gold) if list(words) != predicted[n]]
        if not wrong or context is None:
            break
        phrases = (
            tuple(gold[n][max(0, first - context) : last + context])
            for n in wrong
            for first, last in _wrong_stretches(gold[n], predicted[n])
        )
        fixes |= forced_words(p for p in phrases if sum(map(len, p)) <= codes.MAX_ENTRY)
    return fixes, wrong
