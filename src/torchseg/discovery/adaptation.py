"""Adapt a model to a domain: find its words, add them as hints, and look again."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from torchseg import cluster, codes
from torchseg.discovery import ranker
from torchseg.discovery.corrections import corrections
from torchseg.discovery.discover import MIN_COUNT, as_segmenter
from torchseg.discovery.shards import Raw, Shards
from torchseg.discovery.survey import Survey
from torchseg.errors import TorchsegError
from torchseg.evaluation.outputs import read_gold
from torchseg.runtime.modelfile import json_array, write_model
from torchseg.runtime.words import Words, hint_words
from torchseg.segmenter import Segmenter
from torchseg.text.corpora import Sentence
from torchseg.text.files import StrPath

ROUNDS = 3
_SETTLED = 0.03  # stop once a round's new words cover less of the text than this


def strength(word: str, probability: float, count: float) -> int:
    """A word's strength as a hint, or 0. The figures were tuned on the three domain sets.

    A few occurrences prove little. A wrong long word also costs more than a wrong short one,
    since it swallows several right ones.
    """
    confidence = probability * count / (count + 2) - (0.15 if len(word) == 2 else 0.28)
    return max(0, round(1.5 * codes.FULL_STRENGTH * confidence))


def find_hints(
    segmenter: Segmenter, shards: Shards, run: cluster.Mapper, rounds: int
) -> dict[str, int]:
    """Each round reads the text with the hints so far, which uncovers words they stood beside."""
    hints: dict[str, int] = {}
    for _ in range(rounds):
        survey = Survey(segmenter._with(Words(hints)), shards, run, MIN_COUNT)
        probabilities, counts = (
            ranker.probabilities(survey).tolist(),
            survey.total("count").tolist(),
        )
        covered = 0.0
        for word, probability, count in zip(survey.words, probabilities, counts, strict=True):
            if word not in hints and (value := strength(word, probability, count)):
                hints[word] = value
                covered += probability * count * len(word)
        if covered < _SETTLED * shards.characters:
            break
    return hints


def adapt(
    raw: Raw,
    out: StrPath,
    model: Segmenter | StrPath | None = None,
    *,
    gold: StrPath | Iterable[Sequence[str]] | None = None,
    rounds: int = ROUNDS,
    encoding: str | None = None,
    scheduler: str | None = None,
) -> Segmenter:
    """Write a model that knows the new words of `raw` to `out`, and return it loaded.

    Args:
        raw: lines of text, and `pathlib.Path` objects for files.
        model: a segmenter, a model file or a run's folder. The default is the bundled model.
        gold: a segmented file, or lists of words. These sentences will come out exactly so.
        rounds: the most rounds of discovery.
        scheduler: the address of a Dask scheduler to count on.
    """
    segmenter = as_segmenter(model)
    file = segmenter._file
    if os.path.exists(out) and os.path.samefile(out, file.path):
        raise TorchsegError(f"{out} is the model being adapted: write to another file")
    if os.path.isdir(out):
        raise TorchsegError(f"cannot write {out}: it is a folder: give a file name")
    sentences = _gold_sentences(gold, encoding)
    words = hint_words(((word,) for sentence in sentences for word in sentence.words), file)
    with Shards(raw, encoding) as shards, cluster.connect(scheduler) as run:
        found = find_hints(segmenter._with(words), shards, run, rounds)
    earlier = {**segmenter._words.hints, **words.hints}
    words |= Words({word: max(value, earlier.get(word, 0)) for word, value in found.items()})

    # The file holds neither load option, so the corrections must work without them.
    plain = Segmenter.load(file.path)._with(segmenter._added | words)
    fixes, wrong = corrections(plain, [sentence.words for sentence in sentences])
    if wrong:
        source = gold if isinstance(gold, str | os.PathLike) else "gold"
        raise TorchsegError(
            f"{source}, line {sentences[wrong[0]].line}: cannot come out as written, since "
            "another gold sentence cuts the same text differently: make them agree"
        )
    final = plain._words | fixes
    arrays: dict[str, Any] = file.arrays()
    arrays |= {"hints": json_array(dict(final.hints)), "forced": json_array(dict(final.forced))}
    write_model(out, arrays, file.config)
    return Segmenter.load(out)


def _gold_sentences(
    gold: StrPath | Iterable[Sequence[str]] | None, encoding: str | None
) -> list[Sentence]:
    if isinstance(gold, str | os.PathLike):
        return read_gold(gold, encoding)
    return [
        Sentence(words.split() if isinstance(words, str) else list(words), [], line)
        for line, words in enumerate(gold or (), 1)
    ]
