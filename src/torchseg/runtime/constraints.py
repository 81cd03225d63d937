"""Boundary rules and forced words, in tensors. Both give a gap code after each character."""

import torch
from torch import Tensor, nn

from torchseg import codes
from torchseg.hints.matching import Matcher, Matches, covered
from torchseg.tensors import State, register, shift


def _run(transitions: Tensor, classes: Tensor) -> Tensor:
    """An automaton's state after each of the [time, batch] classes."""
    flat = transitions.flatten().long() * transitions.shape[1]
    state = torch.zeros_like(classes[0])
    states: list[Tensor] = []
    for step in classes.unbind(0):
        state = flat.index_select(0, state + step)
        states.append(state)
    return torch.stack(states) // transitions.shape[1]


class Rules(nn.Module):
    """Runs the automata of text/automaton.py."""

    forward_states: Tensor
    backward_states: Tensor
    verdicts: Tensor
    actions: Tensor

    def __init__(self, state: State, patterns: bool) -> None:
        super().__init__()
        register(self, state, "forward_states", "backward_states", "verdicts")
        self.register_buffer("actions", state["actions"][int(patterns)].clone())

    def forward(self, classes: Tensor) -> Tensor:
        """The verdict on each gap of the [batch, time] classes."""
        steps = classes.t().contiguous()
        before = _run(self.forward_states, steps)
        after = shift(_run(self.backward_states, steps.flip(0)).flip(0), 1)
        return self.verdicts[before, after].t().long()


class ForcedWords(nn.Module):
    gaps: Tensor

    def __init__(self, trie: State, gaps: bytes) -> None:
        super().__init__()
        self.words = Matcher(trie)
        self.register_buffer("gaps", torch.tensor(list(gaps), dtype=torch.uint8))

    def choose(self, symbols: Tensor, gaps: Tensor) -> Matches:
        """The leftmost, then longest, matches that split no Latin word, number or cluster."""
        starts, lengths, values = self.words(symbols)
        fits = (shift(gaps, -1)[starts] != codes.JOIN) & (gaps[starts + lengths - 1] != codes.JOIN)
        ranked = (lengths * 4294967296 + values) * fits
        longest = torch.zeros_like(symbols).scatter_reduce(0, starts, ranked, "amax")
        starts = longest.nonzero()[:, 0]
        lengths, values = longest[starts] >> 32, longest[starts] & 0xFFFFFFFF

        # Each match points to the next that doesn't overlap it. Doubling walks that chain.
        count = starts.shape[0]
        jumps = torch.cat(
            [torch.searchsorted(starts, starts + lengths), starts.new_full([1], count)]
        )
        chain = starts.new_zeros([1])
        while chain.shape[0] < count:
            chain = torch.cat([chain, jumps[chain]])
            jumps = jumps[jumps]
        chain = chain[chain < count]
        return Matches(starts[chain], lengths[chain], values[chain])

    def impose(self, chosen: Matches, gaps: Tensor) -> Tensor:
        owners, offsets, _ = covered(chosen)
        gaps = gaps.clone()
        gaps[chosen.starts[chosen.starts > 0] - 1] = codes.CUT
        gaps[chosen.starts[owners] + offsets] = self.gaps[chosen.values[owners] - 1 + offsets]
        return gaps

    def forward(self, symbols: Tensor, gaps: Tensor) -> Tensor:
        return self.impose(self.choose(symbols, gaps), gaps) if self.words.longest > 0 else gaps
