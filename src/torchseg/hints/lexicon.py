"""Trained lexicons: each listed word adds its own learned row to the maxent scores it covers."""

from torch import Tensor, nn

from torchseg.hints.matching import Matcher, Matches, covered
from torchseg.tensors import State, under


def sum_rows(matches: Matches, rows: Tensor, size: int) -> Tensor:
    """`rows` are [word, the character's tag in the word (M, E or B), the tag being scored]."""
    owners, offsets, tags = covered(matches)
    places = matches.starts[owners] + offsets
    return rows.new_zeros([size, 4]).index_add(0, places, rows[matches.values[owners], tags])


class Lexicon(nn.Module):
    def __init__(self, state: State) -> None:
        super().__init__()
        self.words = Matcher(under(state, "words"))
        self.rows = nn.Parameter(state["rows"], requires_grad=False)

    def forward(self, units: Tensor) -> Tensor:
        return sum_rows(self.words(units), self.rows, units.shape[0])
