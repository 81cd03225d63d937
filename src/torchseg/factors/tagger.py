"""A linear-chain tagger over feature templates, for any label set."""

import torch
from torch import Tensor, nn

from torchseg import codes
from torchseg.factors import chain
from torchseg.factors.linear import Linear, Template
from torchseg.tensors import State, shift, under


def segments(inside: Tensor, longest: int = 64) -> tuple[Tensor, Tensor]:
    """The starts and lengths of the runs of `inside`, with longer runs cut every `longest`."""
    positions = torch.arange(inside.shape[0], device=inside.device)
    run_starts = torch.where(inside & ~shift(inside, -1), positions, 0).cummax(0)[0]
    first = inside & ((positions - run_starts) % longest == 0)
    last = inside & (shift(first, 1) | ~shift(inside, 1))
    starts = first.nonzero()[:, 0]
    return starts, last.nonzero()[:, 0] - starts + 1


def clauses(kinds: Tensor) -> tuple[Tensor, Tensor]:
    """The stretches between punctuation, which keep a tagger's time steps few."""
    return segments((kinds != codes.EDGE) & (kinds != codes.SYMBOL))


def spread(starts: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
    """The [segment, time] positions of some segments, and which of them are real."""
    time = torch.arange(int(lengths.max()), device=starts.device)
    live = time < lengths.unsqueeze(1)
    return starts.unsqueeze(1) + time * live, live


class Tagger(nn.Module):
    def __init__(self, state: State, templates: list[Template]) -> None:
        super().__init__()
        self.emissions = Linear(under(state, "emissions"), templates)
        self.transitions = nn.Parameter(state["transitions"], requires_grad=False)

    def forward(self, columns: dict[str, Tensor], starts: Tensor, lengths: Tensor) -> Tensor:
        """The best label at each position of the given segments, and 0 elsewhere."""
        emissions = self.emissions(columns)
        labels = torch.zeros(emissions.shape[0], dtype=torch.long, device=emissions.device)
        if starts.numel() > 0:
            for group in lengths.argsort().split(512):
                positions, live = spread(starts[group], lengths[group])
                best = chain.best_labels(emissions[positions], self.transitions, lengths[group])
                labels[positions[live]] = best[live]
        return labels
