"""A linear layer over feature templates: the maxent layer, and the emissions of the tagger."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from torchseg.tensors import State, find, shift

# A template joins up to three (column, offset) values. A column holds a number below 2**18 for
# each position: its unit, say, or a hint's status.
Template = list[tuple[str, int]]


def ngram(column: str, *offsets: int) -> Template:
    return [(column, offset) for offset in offsets]


def template_key(number: int, values: list[Tensor]) -> Tensor:
    key = values[0]
    for value in values[1:]:
        key = key * 262144 + value
    return key + number * 18014398509481984  # 2**54


def feature_keys(
    templates: list[list[tuple[str, int]]], columns: dict[str, Tensor]
) -> list[Tensor]:
    """The key of each template at each position."""
    keys: list[Tensor] = []
    for number, template in enumerate(templates):
        keys.append(template_key(number, [shift(columns[part[0]], part[1]) for part in template]))
    return keys


def index_features(keys: Iterable[Tensor], min_count: int = 1) -> tuple[Tensor, Tensor]:
    """The sorted distinct keys of some templates, and each position's rows, as [N, templates]."""
    tables, rows, size = [], [], 0
    for template in keys:
        distinct, index, counts = template.unique(return_inverse=True, return_counts=True)
        kept = counts >= min_count
        rows.append(((kept.cumsum(0) + size) * kept).int()[index])
        tables.append(distinct[kept])
        size += len(tables[-1])
    return torch.cat(tables), torch.stack(rows, 1)


class Linear(nn.Module):
    templates: list[list[tuple[str, int]]]
    keys: Tensor

    def __init__(self, state: State, templates: list[Template]) -> None:
        super().__init__()
        self.templates = templates
        self.register_buffer("keys", state["keys"])
        self.weights = nn.Parameter(state["weights"], requires_grad=False)  # [keys + 1, labels]

    def forward(self, columns: dict[str, Tensor]) -> Tensor:
        """The unnormalised score of each label at each position."""
        keys = feature_keys(self.templates, columns)
        scores = self.weights[find(self.keys, keys[0])]
        for key in keys[1:]:
            scores = scores + self.weights[find(self.keys, key)]
        return scores
