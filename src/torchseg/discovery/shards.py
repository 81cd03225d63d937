"""Raw text as shards that can be read many times, and the model's view of one shard."""

import os
import pickle
import re
import tempfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import torch
from torch import Tensor
from tqdm import tqdm

from torchseg import codes, trellis
from torchseg.errors import TorchsegError
from torchseg.hints.matching import fold_width
from torchseg.runtime.tables import Tables
from torchseg.segmenter import Segmenter, not_text
from torchseg.text import layout
from torchseg.text.files import read_lines

Raw = os.PathLike[str] | Iterable[str | os.PathLike[str]]

SHARD = 200_000  # characters
MIN_CHINESE = 200
HAN = re.compile("[\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af]")
# A sentence, or as much of a long one as ends in punctuation within 200 characters.
_PIECE = re.compile(r"[^。！？\n]{0,199}[。！？\n]|.{1,200}\Z|.{0,199}\W|.{200}", re.DOTALL)


class Shards:
    """Spools the text to a temporary file, so that a pipe or a generator can be read again."""

    def __init__(self, raw: Raw, encoding: str | None = None) -> None:
        if isinstance(raw, str | bytes):
            raise TypeError("raw text is a list of lines, or pathlib.Path objects for files")
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 - closed with this object
        self.count = self.characters = chinese = size = 0
        shard: list[str] = []
        for line in _lines([raw] if isinstance(raw, os.PathLike) else raw, encoding):
            for match in _PIECE.finditer(line):
                if piece := match[0].strip():
                    shard.append(piece)
                    size += len(piece)
                    chinese += len(HAN.findall(piece)) if chinese < MIN_CHINESE else 0
                if size >= SHARD:
                    self._add(shard, size)
                    shard, size = [], 0
        if shard:
            self._add(shard, size)
        if chinese < MIN_CHINESE:
            self._spool.close()
            found = f"has only {chinese} Chinese characters" if chinese else "has no Chinese text"
            raise TorchsegError(
                f"the raw text {found if self.characters else 'is empty'}: finding words takes at "
                f"least {MIN_CHINESE} Chinese characters, and works best from 20,000"
            )

    def _add(self, shard: list[str], size: int) -> None:
        pickle.dump(shard, self._spool)
        self.count += 1
        self.characters += size

    def __enter__(self) -> "Shards":
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def read(self, task: str) -> Iterator[list[str]]:
        """The shards, with a progress bar on a terminal."""
        self._spool.seek(0)
        with tqdm(
            total=self.characters,
            desc=task,
            unit="char",
            unit_scale=True,
            leave=False,
            disable=None,
        ) as bar:
            for _ in range(self.count):
                shard = pickle.load(self._spool)
                yield shard
                bar.update(sum(map(len, shard)))


def _lines(items: Iterable[str | os.PathLike[str]], encoding: str | None) -> Iterator[str]:
    for item in items:
        if isinstance(item, os.PathLike):
            yield from read_lines(item, encoding)
        elif isinstance(item, str):
            yield item
        else:
            raise not_text(item)


class Analysis(NamedTuple):
    """A shard laid end to end after two pads. A gap's value is at the character before it."""

    text: str  # with a newline for each pad
    symbols: Tensor  # width-folded code points
    kinds: Tensor
    gaps: Tensor
    cuts: Tensor  # the best path
    confidence: Tensor  # of a cut, in nats
    edges: Tensor  # transition marginals
    source_counts: Tensor  # of the pair that ends here, in the model's training corpus

    @property
    def wordlike(self) -> Tensor:
        return (self.kinds != codes.EDGE) & (self.kinds != codes.SYMBOL)


@torch.no_grad()
def analyse(segmenter: Segmenter, shard: list[str]) -> Analysis:
    engine, texts = segmenter._torch, ["", *shard]
    decoder, scorer = engine.decoder, engine.decoder.scorer
    codepoints = torch.from_numpy(layout.end_to_end(texts))
    lengths = layout.lengths_of(texts) + codes.MARGIN
    starts = torch.from_numpy(layout.starts_of(lengths))
    size = len(codepoints)
    cuts, confidence = torch.ones(size, dtype=torch.bool), torch.zeros(size)
    edges = torch.zeros(size, 16)
    for group, scores in engine.trellises(texts):
        time = torch.arange(scores.shape[1])
        live = time < torch.from_numpy(lengths[group]).unsqueeze(1)
        places = (starts[group].unsqueeze(1) + time)[live]
        cuts[places] = trellis.viterbi(scores).cpu()[live]
        confidence[places] = trellis.confidences(scores).cpu()[live] / scorer.scale
        edges[places] = trellis.marginals(scores / scorer.scale).cpu()[live]
    units, _ = decoder.alphabet(codepoints.to(engine.device))
    # Only a rule makes the model this sure.
    ruled = confidence.abs() * scorer.scale > 1e5
    gaps = torch.where(confidence > 0, codes.CUT, codes.JOIN) * ruled
    if isinstance(scorer, Tables):
        counts = scorer.pair_counts(units)
    else:
        counts = torch.zeros_like(units) if scorer.trigram is None else scorer.trigram.counts(units)
    text = "".join(piece + "\n" * codes.MARGIN for piece in texts)
    kinds = decoder.alphabet.kinds[units].cpu()
    return Analysis(
        text,
        fold_width(codepoints),
        kinds,
        gaps,
        cuts,
        confidence.clamp(-30, 30),
        edges,
        counts.cpu(),
    )
