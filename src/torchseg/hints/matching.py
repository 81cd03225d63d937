"""Find every occurrence of a list's words, in tensors."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from torchseg.tensors import State, find, register
from torchseg.text.trie import Trie


class Matches(NamedTuple):
    """One element for each occurrence, shorter words first."""

    starts: Tensor
    lengths: Tensor
    values: Tensor


def fold_width(codepoints: Tensor) -> Tensor:
    """The tensor form of text.folding.fold_width."""
    wide = (codepoints >= 0xFF01) & (codepoints <= 0xFF5E)
    return torch.where(wide, codepoints - 0xFEE0, codepoints.masked_fill(codepoints == 0x3000, 32))


def trie_state(trie: Trie) -> State:
    return {name: torch.as_tensor(value) for name, value in trie._asdict().items()}


class Matcher(nn.Module):
    keys: Tensor
    values: Tensor
    depth: Tensor

    def __init__(self, state: State) -> None:
        super().__init__()
        register(self, state, "keys", "values", "depth")
        self.longest = int(state["depth"])

    def forward(self, symbols: Tensor) -> Matches:
        """Walk the trie from every position at once. `symbols` must end in one that no word has."""
        starts = torch.arange(symbols.shape[0], device=symbols.device)
        nodes = torch.zeros_like(starts)
        found = [torch.stack([starts[:0], starts[:0], starts[:0]])]
        for depth in range(self.longest):
            ahead = symbols[(starts + depth).clamp(max=symbols.shape[0] - 1)]
            nodes = find(self.keys, nodes * 2097152 + ahead)
            alive = nodes.nonzero()[:, 0]
            if alive.numel() == 0:
                break
            starts, nodes = starts[alive], nodes[alive]
            values = self.values[nodes - 1]
            words = torch.stack([starts, torch.full_like(starts, depth + 1), values])
            found.append(words[:, values.nonzero()[:, 0]])
        matches = torch.cat(found, 1)
        return Matches(matches[0], matches[1], matches[2])


def covered(matches: Matches) -> tuple[Tensor, Tensor, Tensor]:
    """Every character of every match: its match's index, its offset in it, and its tag there."""
    owners = torch.repeat_interleave(matches.lengths)
    firsts = matches.lengths.cumsum(0) - matches.lengths
    offsets = torch.arange(owners.shape[0], device=owners.device) - firsts[owners]
    return (
        owners,
        offsets,
        2 * (offsets == 0).long() + (offsets == matches.lengths[owners] - 1).long(),
    )
