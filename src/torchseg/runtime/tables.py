"""Score text with a compiled model's integer tables, exactly as the kernel does.

docs/model-file.md gives the layout of the tables.
"""

import torch
from torch import Tensor, nn

from torchseg import codes, trellis
from torchseg.evidence import Inputs
from torchseg.hints import dictionary
from torchseg.hints.lexicon import sum_rows
from torchseg.hints.matching import Matches
from torchseg.runtime import hashing
from torchseg.tensors import State, register, shift


class Tables(nn.Module):
    units: Tensor
    kinds: Tensor
    pairs: Tensor
    pair_seeds: Tensor
    pair_heads: Tensor
    grams: Tensor
    gram_seeds: Tensor
    rows: Tensor
    words: Tensor
    hints: Tensor

    def __init__(self, state: State) -> None:
        super().__init__()
        register(self, state, "units", "kinds", "pairs", "pair_seeds", "grams", "gram_seeds")
        register(self, state, "rows", "words", "hints")
        self.register_buffer("pair_heads", state["pairs"].view(torch.int32)[:, :2].clone())
        self.skip_pairs, self.longest = state["shape"].tolist()
        self.scale = float(state["scale"])

    def _pairs(self, hashes: Tensor) -> tuple[Tensor, Tensor]:
        """Each pair's 24 lanes, and its `word | count << 16`. Both are zero if it is absent."""
        slots = hashing.slots(hashes, self.pair_seeds, self.pairs.shape[0])
        heads = self.pair_heads.index_select(0, slots)
        found = heads[:, 0] == hashing.fingerprint(hashes)
        return self.pairs.index_select(0, slots)[:, 8:] * found.unsqueeze(1), heads[:, 1] * found

    def _grams(self, hashes: Tensor) -> Tensor:
        """Each n-gram's `row | longer << 15 | word << 16`, or 0."""
        slots = self.grams.index_select(
            0, hashing.slots(hashes, self.gram_seeds, self.grams.shape[0])
        )
        return (slots[:, 1] * (slots[:, 0] == hashing.fingerprint(hashes))).long()

    def _pair_hashes(self, units: Tensor) -> Tensor:
        """The hash of the pair that ends at each position."""
        return hashing.extend(hashing.extend(torch.zeros_like(units), shift(units, -1)), units)

    def pair_counts(self, units: Tensor) -> Tensor:
        """How often the training corpus has the pair that ends at each position."""
        return self._pairs(self._pair_hashes(units))[1] >> 16

    def _words(self, units: Tensor, pair_words: Tensor, hashes: Tensor, grams: Tensor) -> Matches:
        ends = pair_words.nonzero()[:, 0]
        found = [torch.stack([ends - 1, torch.full_like(ends, 2), pair_words[ends].long()])]
        ends = torch.arange(units.shape[0], device=units.device)
        for length in range(3, self.longest + 1):
            hit = (grams >> 16).nonzero()[:, 0]
            found.append(
                torch.stack(
                    [ends[hit] + 1 - length, torch.full_like(hit, length), grams[hit] >> 16]
                )
            )
            longer = (grams & 32768).nonzero()[:, 0]
            if longer.numel() == 0:
                break
            ends = ends[longer] + 1
            hashes = hashing.extend(hashes[longer], units[ends.clamp(max=units.shape[0] - 1)])
            grams = self._grams(hashes)
        matches = torch.cat(found, 1)
        # Only a colliding fingerprint could put a word past either end.
        matches = matches[:, (matches[0] >= 0) & (matches[0] + matches[1] <= units.shape[0])]
        return Matches(matches[0], matches[1], matches[2])

    def _hint_scores(self, hints: dictionary.Cover) -> Tensor:
        places = hints.strength.nonzero()[:, 0]
        found = dictionary.Cover(
            hints.lengths[places], hints.ambiguity[places], hints.strength[places]
        )
        scores = self.hints[dictionary.statuses(found)] * found.strength.unsqueeze(1)
        zeros = self.hints.new_zeros([hints.strength.shape[0], 4])
        return zeros.index_copy(0, places, (scores // codes.FULL_STRENGTH).short())

    def look_up(self, inputs: Inputs) -> tuple[dict[str, Tensor], Matches]:
        """Each factor's integer scores, as [N, 4] or [N, 16], and the lexicon's matches."""
        units, kinds = inputs.units, inputs.kinds
        # Two positions of lead give the first character its left context.
        led = torch.cat([units.new_zeros(2), units])
        pair_hashes = self._pair_hashes(led)
        pairs, heads = self._pairs(pair_hashes)
        pairs, own = pairs.short(), self.units.index_select(0, led)
        hashes = hashing.extend(pair_hashes[1:-1], units)
        grams = self._grams(hashes)

        maxent = self.kinds[shift(kinds, -1), kinds, shift(kinds, 1)]
        for offset in range(-2, 3):
            maxent += shift(own[:, offset + 2], offset)[2:]
        for offset in range(-1, 3):
            maxent += shift(pairs[:, 12 + 4 * offset : 16 + 4 * offset], offset)[2:]
        if self.skip_pairs:
            skips = self._grams(hashing.skip_hash(shift(units, -1), shift(units, 1)))
            maxent += self.words[:, 0].index_select(0, skips >> 16)
        lower = torch.cat([own[2:, 5]] * 2, 1) + pairs[2:, :8]
        matches = self._words(units, heads[2:] & 65535, hashes, grams)
        parts = {
            "trigram": torch.cat([lower] * 2, 1) + self.rows.index_select(0, grams & 32767),
            "maxent": maxent,
            "lexicon": sum_rows(matches, self.words.int(), units.shape[0]),
            "dictionary": self._hint_scores(inputs.hints),
        }
        return parts, matches

    def parts(self, inputs: Inputs) -> dict[str, Tensor]:
        parts, _ = self.look_up(inputs)
        return {name: trellis.from_tags(scores).float() for name, scores in parts.items()}

    def forward(self, inputs: Inputs) -> Tensor:
        """Scores [N, 16]: whole numbers, `scale` to one nat."""
        parts, _ = self.look_up(inputs)
        tags = parts["dictionary"] + parts["lexicon"] + parts["maxent"]
        tags = tags.clamp(-codes.SCORE_LIMIT, codes.SCORE_LIMIT).short()
        return (trellis.from_tags(tags) + parts["trigram"]).float()
