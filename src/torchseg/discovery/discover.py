"""Rank the new words of raw text."""

from typing import NamedTuple

from torch import Tensor

from torchseg import cluster
from torchseg.discovery.methods import METHODS
from torchseg.discovery.shards import Raw, Shards
from torchseg.discovery.survey import Survey
from torchseg.errors import TorchsegError
from torchseg.segmenter import Segmenter
from torchseg.text.files import StrPath

MIN_COUNT = 2
RANKER_THRESHOLD = 0.5


class NewWord(NamedTuple):
    word: str
    score: float
    count: int  # type: ignore[assignment]
    example: str


def as_segmenter(model: Segmenter | StrPath | None) -> Segmenter:
    segmenter = model if isinstance(model, Segmenter) else Segmenter.load(model)
    segmenter._torch  # noqa: B018 - refuses a model without a trellis before any text is read
    return segmenter


def ranked(survey: Survey, scores: Tensor, min_score: float) -> list[NewWord]:
    counts, values = survey.total("count").tolist(), scores.tolist()
    words = [
        NewWord(word, values[n], int(counts[n]), survey.counts.examples[n])
        for n, word in enumerate(survey.words)
        if values[n] > 0 and values[n] >= min_score
    ]
    return sorted(words, key=lambda new: (-new.score, -new.count, new.word))


def discover(
    raw: Raw,
    model: Segmenter | StrPath | None = None,
    *,
    method: str = "ranker",
    min_count: int = MIN_COUNT,
    min_score: float | None = None,
    encoding: str | None = None,
    scheduler: str | None = None,
) -> list[NewWord]:
    """The words of `raw` that the model's training corpus lacks, best first.

    Args:
        raw: lines of text, and `pathlib.Path` objects for files.
        model: a segmenter, a model file or a run's folder. The default is the bundled model.
        method: ranker, wsr, gwsr, av, av-filtered, rav or combined.
        min_score: the default keeps the ranker's words that are fit to use as hints unread, and
            all of another method's.
        scheduler: the address of a Dask scheduler to count on.

    Returns:
        Named tuples of `word`, `score`, `count` and `example`.
    """
    if method not in METHODS:
        raise TorchsegError(f"unknown method {method!r}: use one of {', '.join(METHODS)}")
    if min_score is None:
        min_score = RANKER_THRESHOLD if method == "ranker" else 0
    segmenter = as_segmenter(model)
    with Shards(raw, encoding) as shards, cluster.connect(scheduler) as run:
        survey = Survey(segmenter, shards, run, min_count)
    return ranked(survey, METHODS[method](survey), min_score)
