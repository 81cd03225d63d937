"""Fit a maxent layer P(tag | features), with a Gaussian prior."""

import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from torchseg.config import Maxent
from torchseg.factors.linear import Template, feature_keys, index_features
from torchseg.tensors import State
from torchseg.training.lexicons import LexiconFeatures
from torchseg.training.sparse import Bags, Log, fit_rows, make_bags


def fit_maxent(
    name: str,
    templates: list[Template],
    columns: dict[str, Tensor],
    tags: Tensor,
    chosen: Tensor,
    lexicon: LexiconFeatures | None,
    settings: Maxent,
    device: torch.device,
    log: Log,
) -> tuple[State, State]:
    """Train on the `chosen` positions. Returns the states of a `Linear` and of a `Lexicon`."""
    positions = chosen.nonzero()[:, 0]
    keys, rows = index_features([key[positions] for key in feature_keys(templates, columns)])
    size = len(keys) + 1

    def bags(examples: Tensor) -> Bags:
        members = rows[examples].flatten()
        owners = torch.arange(len(examples)).repeat_interleave(len(templates))
        if lexicon is not None:
            first = torch.searchsorted(lexicon.positions, positions[examples])
            counts = torch.searchsorted(lexicon.positions, positions[examples], right=True) - first
            holders = torch.repeat_interleave(counts)
            entries = (first - counts.cumsum(0) + counts)[holders] + torch.arange(len(holders))
            extra = lexicon.rows(entries)
            members = torch.cat([members, ((extra + size) * (extra > 0)).flatten()])
            owners = torch.cat([owners, holders.repeat_interleave(extra.shape[1])])
        return make_bags(members, owners, len(examples), device)

    # A small corpus needs smaller batches to get enough steps.
    groups = torch.randperm(len(positions)).split(
        min(settings.batch_size, len(positions) // 32 + 1)
    )
    targets = [tags[positions[group]].to(device) for group in groups]
    total = size + (lexicon.size if lexicon else 0)
    weights = fit_rows(
        (total, 4),
        [bags(group) for group in groups],
        lambda number, scores: cross_entropy(scores, targets[number], reduction="sum"),
        name=name,
        epochs=settings.epochs,
        learning_rate=settings.learning_rate,
        variance=settings.prior_variance,
        log=log,
    )
    weights -= weights.mean(1, keepdim=True)
    linear = {"keys": keys, "weights": weights[:size].clone()}
    return linear, lexicon.fold_weights(weights[size:]) if lexicon else {}
