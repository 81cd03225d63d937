"""Train a linear-chain tagger, by conditional likelihood."""

import torch
from torch import Tensor

from torchseg.factors import chain
from torchseg.factors.linear import Template, feature_keys, index_features
from torchseg.factors.tagger import spread
from torchseg.tensors import State
from torchseg.training.sparse import Log, fit_rows, grid_bags


def segment_batches(starts: Tensor, lengths: Tensor, size: int) -> list[tuple[Tensor, Tensor]]:
    """Shuffled groups of segments of like length, each as `spread` gives it."""
    order = torch.randperm(len(starts))
    order = order[lengths[order].argsort(stable=True)]
    size = min(size, int(lengths.sum()) // 32 + 1)
    counts = (lengths[order].cumsum(0) // size).unique_consecutive(return_counts=True)[1]
    return [spread(starts[group], lengths[group]) for group in order.split(counts.tolist())]


def fit_tagger(
    name: str,
    templates: list[Template],
    columns: dict[str, Tensor],
    labels: Tensor,
    label_count: int,
    segments: tuple[Tensor, Tensor],
    epochs: int,
    device: torch.device,
    log: Log,
    min_count: int = 2,
) -> State:
    """The state of a `Tagger`, trained on the (starts, lengths) segments."""
    groups = segment_batches(*segments, 4096)
    order = torch.cat([positions[live] for positions, live in groups])
    keys, rows = index_features([key[order] for key in feature_keys(templates, columns)], min_count)
    sizes = [int(live.sum()) for _, live in groups]
    targets = [(labels[positions].to(device), live.to(device)) for positions, live in groups]
    transitions = torch.zeros(label_count, label_count, device=device, requires_grad=True)

    def loss(number: int, scores: Tensor) -> Tensor:
        gold, live = targets[number]
        emissions = scores.new_zeros(*live.shape, label_count).masked_scatter(
            live.unsqueeze(2), scores
        )
        lengths = live.sum(1)
        total = chain.log_partition(emissions, transitions, lengths)
        return (total - chain.path_score(emissions, transitions, lengths, gold)).sum()

    weights = fit_rows(
        (len(keys) + 1, label_count),
        [grid_bags(part, device) for part in rows.split(sizes)],
        loss,
        name=name,
        epochs=epochs,
        learning_rate=0.3,
        variance=10.0,
        log=log,
        dense=[transitions],
    )
    return {
        "emissions.keys": keys,
        "emissions.weights": weights,
        "transitions": transitions.detach().cpu(),
    }
