"""The tag-matching factor P(status | up to three units) of li2015 equation 3.

It serves every kind of hint. A status says what the hint was and whether the tag agrees with
it; 0 is neutral. The counts back off one unit at a time to P(status), by Witten-Bell weights.
"""

import torch
from torch import Tensor, nn

from torchseg.factors.trigram import pair_keys, triple_keys
from torchseg.tensors import State, find, register, with_zero_row


def _contexts(units: Tensor, order: int) -> list[Tensor]:
    return [units * 4 + 1, pair_keys(units) * 4 + 2, triple_keys(units) * 4 + 3][:order]


class TagMatching(nn.Module):
    prior: Tensor  # [statuses]
    contexts: Tensor
    backoffs: Tensor  # the share of probability that each context leaves to the shorter one
    events: Tensor
    shares: Tensor

    def __init__(self, state: State, order: int) -> None:
        super().__init__()
        self.order = order
        register(self, state, "prior", "contexts", "backoffs", "events", "shares")

    def forward(self, units: Tensor, statuses: Tensor) -> Tensor:
        """The log probability of the status [N, 4] that each tag would have."""
        probabilities = self.prior[statuses]
        for keys in _contexts(units, self.order):
            context = find(self.contexts, keys).unsqueeze(1)
            events = find(self.events, context * self.prior.shape[0] + statuses)
            probabilities = self.shares[events] + self.backoffs[context] * probabilities
        return probabilities.log()


def count_statuses(units: Tensor, statuses: Tensor, size: int, order: int) -> State:
    """Estimate the tables from the gold tags' `statuses` [N, observations], on the CPU.

    A negative status is left out.
    """
    seen = statuses >= 0
    observed = statuses[seen]
    counts = torch.bincount(observed, minlength=size) + 0.5
    keys = [key.unsqueeze(1).expand_as(statuses)[seen] for key in _contexts(units, order)]
    contexts, index, totals = torch.cat([observed[:0], *keys]).unique(
        return_inverse=True, return_counts=True
    )
    events, event_counts = ((index + 1) * size + observed.repeat(order)).unique(return_counts=True)
    owners = events // size - 1
    types = torch.bincount(owners, minlength=len(contexts))
    return {
        "prior": counts / counts.sum(),
        "contexts": contexts,
        "backoffs": torch.cat([torch.ones(1), types / (totals + types)]),
        "events": events,
        "shares": with_zero_row(event_counts / (totals + types)[owners]),
    }
