"""Suffix hints: three suffix lists and the tagging bias (li2015 section 6, li2013)."""

import torch
from torch import Tensor, nn

from torchseg import codes
from torchseg.factors.linear import feature_keys, ngram
from torchseg.tensors import State, find, register, shift

LISTS = ("tseng", "zhang", "productivity")
# qs, ql, qr and qf: the contexts for whether the next character continues the word.
BIAS_TEMPLATES = [
    ngram("unit", 0, 1, 2),
    ngram("unit", 0, 1),
    ngram("unit", 1, 2),
    ngram("unit", 1),
]
STATUSES = 2 * 4 * 6


def bias_statuses(sources: Tensor, levels: Tensor) -> Tensor:
    """The status [N, 4] of each tag. Levels run from 1 (a new word follows) to 5 (it doesn't)."""
    ends_word = torch.arange(4, device=levels.device) % 2 == 1
    levels = levels.unsqueeze(1)
    violates = ends_word == (levels > 3)
    return (2 * (sources.unsqueeze(1) * 6 + levels) + violates.long()) * (
        (levels != 3) & (levels > 0)
    )


class Suffixes(nn.Module):
    bias_templates: list[list[tuple[str, int]]]
    lists: Tensor  # bool [list, unit]
    bias_keys: Tensor
    bias_levels: Tensor

    def __init__(self, state: State) -> None:
        super().__init__()
        self.names = list(LISTS)
        self.bias_templates = BIAS_TEMPLATES
        register(self, state, "lists", "bias_keys", "bias_levels")

    def listed(self, name: str, units: Tensor, word_ends: Tensor) -> Tensor:
        """Whether each character counts as a suffix. `word_ends` marks known words' last ones."""
        found = self.lists[self.names.index(name)][units]
        return found & shift(word_ends, -1) if name == "productivity" else found

    def levels(self, units: Tensor) -> Tensor:
        """The [N, 4] levels qs, ql, qr and qf, each 0 where its context is unseen."""
        keys = feature_keys(self.bias_templates, {"unit": units})
        return torch.stack([self.bias_levels[find(self.bias_keys, key)] for key in keys], 1).long()

    def forward(self, name: str, units: Tensor, word_ends: Tensor) -> tuple[Tensor, Tensor]:
        """The status [N, 4] of each tag, and which of the factor's weights each position uses."""
        levels = self.levels(units)
        pair_seen = shift(levels[:, 1] > 0, -1).long()
        if name == "bias":
            sources = (levels[:, :3].cumsum(1) == 0).sum(1)  # the widest context that was seen
            chosen = levels.gather(1, sources.unsqueeze(1))[:, 0]
            return bias_statuses(sources, chosen), sources * 2 + pair_seen
        tags = torch.arange(4, device=units.device)
        violates = tags != codes.M if name == "productivity" else tags % 2 == 1
        follows = shift(self.listed(name, units, word_ends), 1).unsqueeze(1)
        return (2 + violates.long()) * follows, pair_seen
