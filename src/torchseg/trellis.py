"""Exact inference over a chain of cut/join bits. Knows nothing about Chinese.

Each position scores the 16 values of its last four bits, the newest bit lowest. Transition `k`
leads from state `k >> 1` to state `k & 7`, and every path starts in state 7 (all cuts).
`scores` are [batch, time, 16]. Rows shorter than the batch end in forced cuts, so nothing here
needs lengths. Inside, tensors are [time, lane, batch], which keeps each step contiguous.
"""

import torch
from torch import Tensor

from torchseg import codes


def from_tags(scores: Tensor) -> Tensor:
    """Spread [N, 4] tag scores over the [N, 16] transitions. Those pass through as they are."""
    return scores if scores.shape[1] == 16 else torch.cat([scores] * 4, 1)


def constrain(scores: Tensor, gaps: Tensor) -> Tensor:
    """Rule out the transitions that disobey `gaps`, which holds a gap code for each position."""
    cuts = torch.arange(16, device=scores.device) % 2 == 1
    kinds = torch.arange(4, device=scores.device).unsqueeze(1)
    # Finite, so that gradients stay finite and float32 still holds integer scores exactly.
    penalties = torch.where(cuts, kinds >= codes.JOIN, kinds == codes.CUT).to(scores.dtype) * -1e6
    return scores + penalties.index_select(0, gaps.flatten().long()).view(list(gaps.shape) + [16])


def start(scores: Tensor) -> Tensor:
    """The [8, batch] state scores before the first position."""
    states = torch.arange(8, device=scores.device)
    return ((states != 7).to(scores.dtype) * -1e6).unsqueeze(1).expand(8, scores.shape[0])


def by_time(scores: Tensor) -> Tensor:
    """[batch, time, 16] -> [time, previous state, new bit, batch]."""
    return scores.permute(1, 2, 0).contiguous().unflatten(1, (8, 2))


def _merge(first: Tensor, second: Tensor, best: bool) -> Tensor:
    return torch.maximum(first, second) if best else torch.logaddexp(first, second)


def sweep(steps: Tensor, state: Tensor, best: bool) -> tuple[Tensor, Tensor]:
    """The forward recurrence, with max if `best` and log-sum otherwise.

    Returns the [time + 1, 8, ...] state scores, each step shifted so that its maximum is 0, and
    the sum of those shifts.
    """
    states = [state]
    shifts: list[Tensor] = []
    for step in steps.unbind(0):
        arriving = (step + state.unsqueeze(1)).flatten(0, 1)  # [16, ...]
        state = _merge(arriving[:8], arriving[8:], best)
        shift = state.detach().amax(0)
        state = state - shift
        states.append(state)
        shifts.append(shift)
    return torch.stack(states), torch.stack(shifts).sum(0)


def backpointers(steps: Tensor, states: Tensor) -> Tensor:
    """The best predecessor of every state, as uint8 [time, 8, batch]. A tie goes to the join."""
    arriving = (steps + states[:-1].unsqueeze(2)).flatten(1, 2)  # [time, 16, batch]
    younger_bits = torch.arange(8, device=steps.device, dtype=torch.uint8).unsqueeze(1) // 2
    return (arriving[:, 8:] > arriving[:, :8]).to(torch.uint8) * 4 + younger_bits


def trace(pointers: Tensor, last: Tensor) -> Tensor:
    """Follow `pointers` back from the states `last` [paths, batch]: [time + 1, paths, batch]."""
    path = [last]
    for step in pointers.flip(0).unbind(0):
        last = step.gather(0, last.long())
        path.append(last)
    return torch.stack(path).flip(0)


def viterbi(scores: Tensor) -> Tensor:
    """The bits of the best path, as bool [batch, time]."""
    steps = by_time(scores)
    states, _ = sweep(steps, start(scores), True)
    last = states[-1].argmax(0, keepdim=True).to(torch.uint8)
    return (trace(backpointers(steps, states), last)[1:, 0] % 2 == 1).t()


def log_partition(scores: Tensor) -> Tensor:
    """The log of the summed exponentiated scores of all paths, as [batch]. Differentiable."""
    states, shift = sweep(by_time(scores), start(scores), False)
    return states[-1].logsumexp(0) + shift


def transitions(bits: Tensor) -> Tensor:
    """The transition taken at each position of the paths `bits` [..., time]."""
    padded = torch.nn.functional.pad(bits.long(), (3, 0), value=1)
    return 8 * padded[..., :-3] + 4 * padded[..., 1:-2] + 2 * padded[..., 2:-1] + padded[..., 3:]


def path_score(scores: Tensor, bits: Tensor) -> Tensor:
    return scores.gather(-1, transitions(bits).unsqueeze(-1)).squeeze(-1).sum(-1)


def _through(scores: Tensor, best: bool) -> Tensor:
    """The score of the paths through each transition, up to a constant for each position."""
    steps = by_time(scores)
    before, _ = sweep(steps, start(scores), best)
    state = torch.zeros_like(before[0])
    onward = []
    for step in reversed(steps.unbind(0)):
        leaving = step + state.repeat(2, 1).unflatten(0, (8, 2))
        onward.append(leaving)
        state = _merge(leaving[:, 0], leaving[:, 1], best)
        state = state - state.amax(0)
    through = torch.stack(onward[::-1]) + before[:-1].unsqueeze(2)
    return through.flatten(1, 2).permute(2, 0, 1)


def marginals(scores: Tensor) -> Tensor:
    """The probability of each transition, as [batch, time, 16]."""
    return _through(scores, False).softmax(-1)


def confidences(scores: Tensor) -> Tensor:
    """The best score with a cut minus the best without, at each gap (zhang2011 equation 6)."""
    through = _through(scores, True)
    return through[..., 1::2].amax(-1) - through[..., 0::2].amax(-1)


def span_probabilities(edges: Tensor, starts: Tensor, lengths: Tensor) -> Tensor:
    """The probability that each span is exactly one word, from the marginals `edges` [N, 16].

    A span of up to three positions fits one transition. A longer one passes through state 0.
    """
    ends = starts + lengths - 1
    last = edges[ends]
    short = torch.where(
        lengths == 1,
        last[:, 3::4].sum(1),
        torch.where(lengths == 2, last[:, 5::8].sum(1), last[:, 9]),
    )
    from_zero = edges[:, :2].double().clamp(min=1e-30)
    from_zero = (from_zero / from_zero.sum(1, keepdim=True)).log()
    stays = from_zero[:, 0].cumsum(0)
    third = torch.minimum(starts + 2, ends)
    tail = stays[torch.maximum(ends - 1, third)] - stays[third] + from_zero[ends, 1]
    return torch.where(lengths <= 3, short, edges[third, 8] * tail.exp().to(edges.dtype))
