"""Named-entity hints (li2015 section 5), and the recogniser that supplies them.

An entity code is 0 outside entities, and else `((type + 1) * 8 + length) * 4 + tag`.
"""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from torchseg import codes
from torchseg.errors import TorchsegError
from torchseg.factors.linear import ngram
from torchseg.factors.tagger import Tagger, clauses
from torchseg.tensors import State, shift, under

# A corpus may split Chinese names but not transliterated ones, so they are separate types.
TYPES = ("person", "foreign_person", "place", "organization")
LABELS = 4 * (len(TYPES) + 1)  # (type + 1) * 4 + tag, and 0 for outside
STATUSES = 2 * 32 * (len(TYPES) + 1)

TEMPLATES = [
    *(ngram("unit", offset) for offset in range(-2, 3)),
    *(ngram("unit", offset, offset + 1) for offset in range(-2, 2)),
    ngram("unit", -1, 0, 1),
    ngram("kind", -1, 0, 1),
]


def codes_from_labels(labels: Tensor) -> Tensor:
    """Add each entity's length to its labels."""
    positions = torch.arange(labels.shape[0], device=labels.device)
    types = labels // 4
    first = (labels % 4 >= codes.B) | (shift(labels, -1) % 2 == 1) | (types != shift(types, -1))
    number = first.long().cumsum(0)
    lengths = positions.new_zeros(labels.shape[0] + 1).index_add(0, number, torch.ones_like(number))
    tags = 2 * first.long() + (number != shift(number, 1)).long()
    return ((types * 8 + lengths[number].clamp(max=7)) * 4 + tags) * (types > 0)


def labels_from_spans(spans: Iterable[tuple[int, int, str]], size: int) -> list[int]:
    labels = [0] * size
    for start, end, kind in spans:
        if kind not in TYPES or not 0 <= start < end <= size or any(labels[start:end]):
            raise TorchsegError(
                f"bad entity span {(start, end, kind)!r}: spans lie inside the text, "
                f"don't overlap, and have a type among {', '.join(TYPES)}"
            )
        labels[start:end] = [4 * (TYPES.index(kind) + 1)] * (end - start)
        labels[start] += codes.B
        labels[end - 1] += codes.E
    return labels


def spans_from_labels(labels: Tensor) -> list[tuple[int, int, str]]:
    coded = codes_from_labels(labels)
    starts, ends = ((coded & bit).nonzero()[:, 0].tolist() for bit in (codes.B, codes.E))
    types = (TYPES[number - 1] for number in (coded[starts] // 32).tolist())
    return [(start, end + 1, kind) for start, end, kind in zip(starts, ends, types, strict=True)]


def statuses(entities: Tensor) -> Tensor:
    """The status [N, 4] of each tag: `2 * code` if it matches, one more if not, or 0."""
    entities = entities.unsqueeze(1)
    violates = entities % 4 != torch.arange(4, device=entities.device)
    return (2 * entities + violates.long()) * (entities > 0)


class Recognizer(nn.Module):
    def __init__(self, state: State) -> None:
        super().__init__()
        self.tagger = Tagger(under(state, "tagger"), TEMPLATES)

    def forward(self, units: Tensor, kinds: Tensor) -> Tensor:
        starts, lengths = clauses(kinds)
        return self.tagger({"unit": units, "kind": kinds}, starts, lengths)
