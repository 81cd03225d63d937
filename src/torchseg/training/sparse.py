"""Minibatch Adagrad for layers that sum a few rows of a large table."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from tqdm import tqdm

Log = Callable[[str, float, int], object]


class Bags(NamedTuple):
    """The rows that each example of a batch sums, numbered within the batch."""

    rows: Tensor  # the table rows that the batch touches
    members: Tensor  # for each (example, row) pair, an index into `rows`
    owners: Tensor  # and its example
    size: int


def make_bags(rows: Tensor, owners: Tensor, size: int, device: torch.device) -> Bags:
    """Row 0 stands for an absent feature, and is left out."""
    present = rows > 0
    distinct, members = rows[present].unique(return_inverse=True)
    distinct, members, owners = (t.int().to(device) for t in (distinct, members, owners[present]))
    return Bags(distinct, members, owners, size)


def grid_bags(rows: Tensor, device: torch.device) -> Bags:
    """Bags from [examples, templates] rows."""
    owners = torch.arange(len(rows)).repeat_interleave(rows.shape[1])
    return make_bags(rows.flatten(), owners, len(rows), device)


def _sum_into(size: int, targets: Tensor, values: Tensor) -> Tensor:
    return values.new_zeros(size, values.shape[1]).index_add_(0, targets, values)


def fit_rows(
    shape: tuple[int, int],
    batches: Sequence[Bags],
    loss: Callable[[int, Tensor], Tensor],
    *,
    name: str,
    epochs: int,
    learning_rate: float,
    variance: float,
    log: Log,
    dense: Sequence[Tensor] = (),
) -> Tensor:
    """Minimise `loss(batch number, summed rows)` plus a Gaussian prior, and return the table.

    Only a batch's own rows are touched, so a step's cost doesn't grow with the table. Each row's
    prior is spread over the batches that use it. `dense` are further parameters of the loss.
    """
    device = batches[0].rows.device if batches else torch.device("cpu")
    weights = torch.zeros(shape, device=device)
    squares = torch.full(shape, 1e-3, device=device)
    uses = torch.zeros(shape[0], device=device)
    for batch in batches:
        uses[batch.rows] += 1
    decay = (1 / (variance * uses.clamp(min=1))).unsqueeze(1)
    optimizer = torch.optim.Adagrad(dense, lr=learning_rate) if dense else None
    with tqdm(
        total=epochs * len(batches), desc=name, unit="batch", leave=False, disable=None
    ) as bar:
        for epoch in range(epochs):
            total = torch.zeros((), device=device)
            for number in torch.randperm(len(batches)).tolist():
                rows, members, owners, size = batches[number]
                rows, members, owners = rows.long(), members.long(), owners.long()
                current = weights.index_select(0, rows)
                sums = _sum_into(size, owners, current.index_select(0, members))
                value = loss(number, sums.requires_grad_())
                value.backward()
                assert sums.grad is not None
                gradient = _sum_into(len(rows), members, sums.grad.index_select(0, owners))
                gradient += current * decay.index_select(0, rows)
                square = squares.index_select(0, rows) + gradient * gradient
                squares.index_copy_(0, rows, square)
                weights.index_copy_(0, rows, current - learning_rate * gradient * square.rsqrt())
                if optimizer:
                    optimizer.step()
                    optimizer.zero_grad()
                total += value.detach()
                bar.update()
            log(f"loss/{name}", float(total) / max(1, sum(batch.size for batch in batches)), epoch)
    return weights.cpu()
