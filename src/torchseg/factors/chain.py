"""First-order linear-chain inference over any label set.

`emissions` are [batch, time, labels], `transitions` are [from, to] and `lengths` are [batch].
"""

import torch
from torch import Tensor


def best_labels(emissions: Tensor, transitions: Tensor, lengths: Tensor) -> Tensor:
    """The best labels [batch, time]. Positions past a row's length repeat its last label."""
    stay = torch.arange(transitions.shape[0], device=emissions.device)
    state = emissions[:, 0]
    pointers: list[Tensor] = []
    for time in range(1, emissions.shape[1]):
        best, source = (state.unsqueeze(2) + transitions).max(1)
        live = (lengths > time).unsqueeze(1)
        state = torch.where(live, best + emissions[:, time], state)
        pointers.append(torch.where(live, source, stay).to(torch.uint8))
    labels = [state.argmax(1, keepdim=True)]
    for pointer in pointers[::-1]:
        labels.append(pointer.gather(1, labels[-1]).long())
    return torch.cat(labels, 1).flip(1)


def log_partition(emissions: Tensor, transitions: Tensor, lengths: Tensor) -> Tensor:
    steps = emissions.unbind(1)
    growth = transitions.exp()
    states = [steps[0]]
    for step in steps[1:]:
        peak = states[-1].detach().amax(1, keepdim=True)
        states.append((((states[-1] - peak).exp() @ growth) + 1e-30).log() + peak + step)
    rows = torch.arange(len(lengths), device=lengths.device)
    return torch.stack(states)[lengths - 1, rows].logsumexp(1)


def path_score(emissions: Tensor, transitions: Tensor, lengths: Tensor, labels: Tensor) -> Tensor:
    live = torch.arange(labels.shape[1], device=labels.device) < lengths.unsqueeze(1)
    emitted = emissions.gather(2, labels.unsqueeze(2)).squeeze(2)
    moved = transitions.flatten().gather(
        0, (labels[:, :-1] * len(transitions) + labels[:, 1:]).flatten()
    )
    return (emitted * live).sum(1) + (moved.view_as(live[:, 1:]) * live[:, 1:]).sum(1)
