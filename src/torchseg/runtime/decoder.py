"""Code points in, word ends out: the module behind the torch engine and the TorchScript export."""

import torch
from torch import Tensor, nn

from torchseg import codes, trellis
from torchseg.config import from_dict
from torchseg.evidence import Alphabet, Inputs
from torchseg.hints import dictionary
from torchseg.hints.entities import Recognizer
from torchseg.hints.matching import Matcher, fold_width, trie_state
from torchseg.model import Model
from torchseg.runtime.constraints import ForcedWords, Rules
from torchseg.runtime.modelfile import ModelFile
from torchseg.runtime.tables import Tables
from torchseg.runtime.words import Words, tries
from torchseg.tensors import State, from_arrays, under


def state_of(file: ModelFile) -> State:
    return from_arrays(file.arrays())


class Decoder(nn.Module):
    def __init__(
        self,
        alphabet: Alphabet,
        rules: Rules,
        scorer: Model | Tables,
        recognizer: Recognizer | None,
        words: Words,
    ) -> None:
        super().__init__()
        self.alphabet, self.rules, self.scorer, self.recognizer = (
            alphabet,
            rules,
            scorer,
            recognizer,
        )
        hints, forced, gaps = tries(words)
        self.hints = Matcher(trie_state(hints))
        self.forced = ForcedWords(trie_state(forced), gaps)

    def with_words(self, words: Words) -> "Decoder":
        """A decoder that shares these tables."""
        decoder = Decoder(self.alphabet, self.rules, self.scorer, self.recognizer, words)
        return decoder.to(self.alphabet.cells.device)

    def inputs(self, codepoints: Tensor, entities: Tensor | None = None) -> Inputs:
        """What the factors read, for flat `codepoints` that end in pads."""
        units, _ = self.alphabet(codepoints)
        kinds = self.alphabet.kinds[units].long()
        hints = dictionary.cover(self.hints(fold_width(codepoints)), units.shape[0])
        if entities is None:
            entities = torch.zeros_like(units)
            if self.recognizer is not None:
                entities = self.recognizer(units, kinds)
        return Inputs(units, kinds, hints, entities)

    def gaps(self, rows: Tensor) -> Tensor:
        """The gap code after each of the padded [batch, time] code points."""
        gaps = self.rules.actions[self.rules(self.alphabet(rows)[1])]
        return self.forced(fold_width(rows.flatten()), gaps.flatten()).view_as(rows)

    def scores(self, rows: Tensor, entities: Tensor | None = None) -> Tensor:
        """The constrained [batch, time, 16] trellis of padded rows."""
        scores = self.scorer(self.inputs(rows.flatten(), entities))
        return trellis.constrain(scores.view(rows.shape[0], -1, 16), self.gaps(rows))

    def forward(self, codepoints: Tensor, lengths: Tensor) -> Tensor:
        """int64[B, T] and int64[B] -> bool[B, T], true where a word ends."""
        if codepoints.dim() != 2 or lengths.dim() != 1 or lengths.shape[0] != codepoints.shape[0]:
            raise ValueError("expected codepoints of shape [B, T] and lengths of shape [B]")
        width = codepoints.shape[1]
        real = torch.arange(width, device=codepoints.device) < lengths.unsqueeze(1)
        if codepoints.numel() == 0:
            return real
        outside = real & ((codepoints < 0) | (codepoints >= codes.PAD))
        if bool(outside.any() | (lengths < 0).any() | (lengths > width).any()):
            raise ValueError("code points must lie in 0..0x10FFFF, and lengths in 0..T")
        rows = codepoints.long().masked_fill(~real, codes.PAD)
        rows = torch.cat([rows, rows.new_full([rows.shape[0], codes.MARGIN], codes.PAD)], 1)
        return trellis.viterbi(self.scores(rows))[:, :width] & real


def load_decoder(file: ModelFile, words: Words, patterns: bool) -> Decoder:
    state = state_of(file)
    try:
        scorer: Model | Tables
        if file.compiled:
            scorer = Tables(under(state, "tables"))
        else:
            scorer = Model(from_dict(file.config), under(state, "model"))
        tagger = under(state, "recognizer")
        alphabet, rules = Alphabet(under(state, "alphabet")), Rules(under(state, "rules"), patterns)
        return Decoder(alphabet, rules, scorer, Recognizer(tagger) if tagger else None, words)
    except KeyError as error:
        raise file.damaged(f"it lacks {error}") from None
