"""What every comparison system is given, and what it gives back."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from torchseg import codes
from torchseg.evidence import Alphabet
from torchseg.runtime.modelfile import ModelFile, json_array
from torchseg.tensors import State
from torchseg.text import layout
from torchseg.training.sparse import Log

# Texts -> for each, true where a word ends.
Cutter = Callable[[Sequence[str]], list[layout.Bools]]


class Job(NamedTuple):
    sentences: list[list[str]]
    listed: list[str]  # the words of `options.words`
    raw: list[str]  # the lines of `options.raw`
    alphabet: Alphabet
    device: torch.device
    log: Log


class Stored(NamedTuple):
    file: ModelFile
    state: State
    alphabet: Alphabet
    hints: list[str]


def as_json(value: Any) -> Tensor:
    """For `Stored.file.json` to read back."""
    return torch.from_numpy(json_array(value))


def end_to_end_cuts(cuts: Sequence[layout.Bools]) -> Tensor:
    """Lay texts' cuts out as `layout.end_to_end` lays out the texts."""
    pads = np.ones(codes.MARGIN, np.bool_)
    return torch.from_numpy(np.concatenate([part for text in cuts for part in (text, pads)]))


def by_text(values: Tensor, lengths: Sequence[int]) -> list[layout.Bools]:
    """The inverse of `end_to_end_cuts`."""
    parts = values.split([length + codes.MARGIN for length in lengths])
    return [part[: -codes.MARGIN].numpy() for part in parts]
