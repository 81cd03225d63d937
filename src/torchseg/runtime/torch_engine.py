"""Strings in, words out, through batched tensors on any device."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from torchseg import codes, trellis
from torchseg.hints.entities import labels_from_spans
from torchseg.runtime.decoder import Decoder
from torchseg.runtime.long_text import BLOCK, decode_long
from torchseg.runtime.words import Spans, Words
from torchseg.text import layout

LONG_TEXT = 2048


class TorchEngine:
    def __init__(self, decoder: Decoder, recognizer: Spans | None = None) -> None:
        self.decoder, self.recognizer = decoder, recognizer
        self.device = decoder.alphabet.cells.device

    def with_words(self, words: Words) -> "TorchEngine":
        return TorchEngine(self.decoder.with_words(words), self.recognizer)

    def entities(self, texts: Sequence[str], width: int) -> Tensor | None:
        """Flat entity labels from the user's recogniser, or None for the model's own."""
        if self.recognizer is None:
            return None
        labels = [labels_from_spans(self.recognizer(text), len(text)) for text in texts]
        rows = [row + [0] * (width - len(row)) for row in labels]
        return torch.tensor(rows, device=self.device).flatten()

    def trellises(self, texts: Sequence[str]) -> Iterator[tuple[list[int], Tensor]]:
        """Batches of texts of like length: their indices, and their [batch, time, 16] scores."""
        cells = 1 << (15 if self.device.type == "cpu" else 19)
        for group in layout.buckets(layout.lengths_of(texts), cells):
            batch = [texts[index] for index in group]
            rows = torch.from_numpy(layout.in_rows(batch)).to(self.device)
            yield group.tolist(), self.decoder.scores(rows, self.entities(batch, rows.shape[1]))

    def cut(self, text: str) -> list[str]:
        return self.cut_batch([text], 1)[0]

    @torch.inference_mode()
    def cut_batch(self, texts: Sequence[str], threads: int) -> list[list[str]]:
        """PyTorch has its own thread setting, so `threads` is unused."""
        results = [self._cut_long(text) if len(text) > LONG_TEXT else [] for text in texts]
        short = [index for index, text in enumerate(texts) if 0 < len(text) <= LONG_TEXT]
        for group, scores in self.trellises([texts[index] for index in short]):
            for member, cuts in zip(group, trellis.viterbi(scores).cpu().numpy(), strict=True):
                results[short[member]] = layout.split_at(texts[short[member]], cuts)
        return results

    @torch.inference_mode()
    def probabilities(self, text: str, spans: Sequence[tuple[int, int]]) -> list[float]:
        """The probability that each (start, end) span of `text` is a word."""
        if not spans:
            return []
        [(_, scores)] = self.trellises([text])
        edges = trellis.marginals(scores / self.decoder.scorer.scale)[0].cpu()
        starts, ends = torch.tensor(spans).unbind(1)
        return trellis.span_probabilities(edges, starts, ends - starts).clamp(max=1).tolist()

    def _cut_long(self, text: str) -> list[str]:
        cuts = decode_long(self.decoder, text, self.entities([text], len(text) + codes.MARGIN))
        words: list[str] = []
        shared: dict[str, str] = {}  # one object for equal words saves most of the memory
        start = 0
        for block in range(0, len(text), BLOCK):
            for end in (
                np.flatnonzero(cuts[: len(text)][block : block + BLOCK]) + block + 1
            ).tolist():
                word = text[start:end]
                words.append(
                    shared.setdefault(word, word) if len(shared) < BLOCK else shared.get(word, word)
                )
                start = end
        return words
