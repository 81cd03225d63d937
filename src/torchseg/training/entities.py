"""Train the entity recogniser from a corpus's nr, ns and nt tags."""

import sys
from collections.abc import Iterator, Sequence

import torch
from torch import Tensor

from torchseg import codes
from torchseg.config import Entities
from torchseg.errors import TorchsegError
from torchseg.evaluation.scores import spans
from torchseg.factors.tagger import Tagger, clauses
from torchseg.hints import entities
from torchseg.tensors import State, prefixed
from torchseg.text.corpora import Sentence
from torchseg.training.corpus import Stream
from torchseg.training.sparse import Log
from torchseg.training.tagger import fit_tagger

_TYPES = {"ns": "place", "nt": "organization"}


def full_names(sentence: Sentence) -> Iterator[int]:
    """The index of each surname that a given name follows as a word of its own."""
    short = [
        tag == "nr" and len(word) <= 2
        for word, tag in zip(sentence.words, sentence.tags, strict=False)
    ]
    index = 0
    while index + 1 < len(short):
        if short[index] and short[index + 1]:
            yield index
            index += 1
        index += 1


def entity_spans(sentence: Sentence) -> Iterator[tuple[int, int, str]]:
    """A split name, or a surname alone, is Chinese. A name in one longer word is transliterated."""
    places, surnames = spans(sentence.words), set(full_names(sentence))
    for index, tag in enumerate(sentence.tags):
        start, end = places[index]
        if index in surnames:
            yield start, places[index + 1][1], "person"
        elif tag == "nr" and index - 1 not in surnames:
            yield start, end, "person" if end - start == 1 else "foreign_person"
        elif tag in _TYPES:
            yield start, end, _TYPES[tag]


def entity_f(gold: Tensor, predicted: Tensor) -> float:
    """The F of whole entities with their types, from two label sequences."""
    wanted, given = (set(entities.spans_from_labels(labels)) for labels in (gold, predicted))
    return 2 * len(wanted & given) / max(1, len(wanted) + len(given))


def fit_recognizer(
    sentences: Sequence[Sentence],
    stream: Stream,
    settings: Entities,
    device: torch.device,
    log: Log,
) -> State:
    """A `Recognizer`'s state, the stream's out-of-fold `labels`, and their `held_out_f`."""
    gold = torch.tensor(
        [
            label
            for s in sentences
            for label in entities.labels_from_spans(
                entity_spans(s), sum(map(len, s.words)) + codes.MARGIN
            )
        ]
    )
    if not gold.any():
        raise TorchsegError(
            "entity hints need a word/POS corpus with nr, ns or nt tags: this has none"
        )
    columns = {"unit": stream.units, "kind": stream.kinds}
    starts, lengths = clauses(stream.kinds)

    def fit(name: str, chosen: Tensor) -> State:
        segments = starts[chosen], lengths[chosen]
        return fit_tagger(
            name,
            entities.TEMPLATES,
            columns,
            gold,
            entities.LABELS,
            segments,
            settings.epochs,
            device,
            log,
        )

    folds = torch.arange(len(starts)) * settings.folds // len(starts)
    labels = torch.zeros_like(gold)
    for fold in folds.unique().tolist():
        tagger = Tagger(fit(f"recognizer_fold_{fold}", folds != fold), entities.TEMPLATES)
        labels += tagger(columns, starts[folds == fold], lengths[folds == fold])
    held_out = entity_f(gold, labels)
    log("recognizer/held_out_f", held_out, 0)
    print(f"entity recogniser: F {held_out:.4f} on held-out text", file=sys.stderr)
    state = prefixed("recognizer.tagger", fit("recognizer", folds >= 0))
    return {**state, "labels": labels.byte(), "recognizer.held_out_f": torch.tensor(held_out)}
