"""Learn the combination weights by gradient descent on the dev set's likelihood."""

from collections.abc import Callable

import torch
from torch import Tensor
from tqdm import tqdm

from torchseg import codes, trellis
from torchseg.config import Weights
from torchseg.evidence import Inputs
from torchseg.model import Model
from torchseg.tensors import shift
from torchseg.training.corpus import Stream

_ROW = 64
_PRIOR_VARIANCE = 0.25  # keeps a tiny dev set from sending a weight to an extreme


def initial_weights(names: list[str]) -> Tensor:
    return torch.tensor([1.0 if name.startswith("dictionary") else 0.5 for name in names])


def likelihood(model: Model, inputs: Inputs, stream: Stream) -> Callable[[Tensor], Tensor]:
    """The negative log likelihood of the stream's cuts, as a function of the weights.

    The stream is folded into rows of one length. Each row's first three bits are held to the gold
    ones, which stands in for the state that the row would have inherited.
    """
    device = inputs.units.device
    size = -(-len(stream.cuts) // _ROW) * _ROW
    index = torch.arange(size).clamp(max=len(stream.cuts) - 1)
    held = (torch.arange(size) % _ROW < 3) | ~(stream.real & shift(stream.real, 1))[index]
    gaps = (torch.where(stream.cuts[index], codes.CUT, codes.JOIN) * held).view(-1, _ROW).to(device)
    cuts, index = stream.cuts[index].view(-1, _ROW).to(device), index.to(device)
    with torch.no_grad():
        factors = [(f.scores[index], f.weight[index]) for f in model.factors(inputs)]
        factors = [(scores - scores.amax(1, keepdim=True), which) for scores, which in factors]

    def loss(weights: Tensor) -> Tensor:
        parts = (scores * weights.gather(0, which).unsqueeze(1) for scores, which in factors)
        scores = trellis.constrain(
            sum(parts, torch.zeros((), device=device)).view(-1, _ROW, 16), gaps
        )
        return (trellis.log_partition(scores) - trellis.path_score(scores, cuts)).sum()

    return loss


def fit_weights(
    model: Model,
    names: list[str],
    plain: Callable[[Tensor], Tensor],
    hinted: Callable[[Tensor], Tensor] | None,
    settings: Weights,
    report: Callable[[int, float], object],
) -> None:
    """Update `model.weights`. The `hinted` likelihood moves the dictionary's weights alone."""
    weights = model.weights.requires_grad_()
    start = weights.detach().clone()
    for_hints = torch.tensor(
        [name.startswith("dictionary") for name in names], device=weights.device
    )
    optimizer = torch.optim.Adam([weights], lr=settings.learning_rate, betas=(0.7, 0.9))
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, max(1, settings.steps))
    for step in tqdm(range(settings.steps), desc="weights", leave=False, disable=None):
        loss = plain(weights)
        total = loss + ((weights - start) ** 2).sum() / (2 * _PRIOR_VARIANCE)
        if hinted is not None:
            total = total + hinted(torch.where(for_hints, weights, weights.detach()))
        optimizer.zero_grad()
        total.backward()
        optimizer.step()
        schedule.step()
        with torch.no_grad():
            weights.clamp_(min=0)
        report(step, float(loss.detach()))
    weights.requires_grad_(False)
