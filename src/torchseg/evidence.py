"""What the factors read: the units of a text, and every hint's view of them."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from torchseg import codes
from torchseg.config import Config
from torchseg.factors.linear import Template, ngram
from torchseg.hints import dictionary
from torchseg.hints.dictionary import Cover
from torchseg.hints.entities import codes_from_labels
from torchseg.hints.matching import Matcher
from torchseg.hints.suffixes import Suffixes
from torchseg.tensors import State, register, under


class Inputs(NamedTuple):
    """Texts laid end to end, as flat tensors."""

    units: Tensor
    kinds: Tensor
    hints: Cover
    entities: Tensor  # labels, as in hints/entities.py


class Alphabet(nn.Module):
    """The tensor form of text.units.build_units."""

    pages: Tensor
    cells: Tensor
    kinds: Tensor

    def __init__(self, state: State) -> None:
        super().__init__()
        register(self, state, "pages", "cells", "kinds")

    def forward(self, codepoints: Tensor) -> tuple[Tensor, Tensor]:
        """The unit and the rule class of each code point."""
        cells = self.cells[self.pages[codepoints // 256].long() * 256 + codepoints % 256].long()
        return cells % 65536, cells // 65536


def maxent_templates(config: Config, entity: bool) -> list[Template]:
    """Templates (a) to (c) of li2015 2.1, then those of the hints that the config turns on."""
    templates = [ngram("unit", offset) for offset in range(-2, 3)]
    templates += [ngram("unit", offset, offset + 1) for offset in range(-2, 2)]
    if config.maxent.skip_pair:
        templates.append(ngram("unit", -1, 1))
    if config.maxent.kinds:
        templates.append(ngram("kind", -1, 0, 1))
    if config.dictionary.templates:
        templates.append([("word_length", 0), ("word_tag", 0)])
        templates += [[("unit", offset), ("word_tag", 0)] for offset in (-1, 0, 1)]
    if config.suffixes.templates != "none":
        templates.append(ngram("suffix", 0))
    if config.suffixes.templates == "zhang":
        templates += [[("unit", u), ("suffix", s)] for u, s in ((0, -1), (0, 1), (-1, 0), (-2, 0))]
    if entity:
        templates.append(ngram("entity", 0))
    return templates


class Evidence(nn.Module):
    """Turns inputs into the columns that maxent templates read."""

    def __init__(self, config: Config, state: State) -> None:
        super().__init__()
        self.suffix_templates = config.suffixes.templates
        known, suffixes = under(state, "known"), under(state, "suffixes")
        self.known = Matcher(known) if known else None  # the training words
        self.suffixes = Suffixes(suffixes) if suffixes else None

    def forward(self, inputs: Inputs) -> dict[str, Tensor]:
        units = inputs.units
        columns = {
            "unit": units,
            "kind": inputs.kinds,
            "entity": codes_from_labels(inputs.entities),
        }
        if self.known is not None:
            known = dictionary.cover(self.known(units), units.shape[0]).lengths
            columns["word_end"] = known[:, codes.E] > 0
            columns.update(dictionary.columns(torch.maximum(known, inputs.hints.lengths)))
        if self.suffixes is not None:
            if self.suffix_templates == "bias":
                columns["suffix"] = self.suffixes.levels(units)[:, 3]
            elif self.suffix_templates != "none":
                listed = self.suffixes.listed(self.suffix_templates, units, columns["word_end"])
                columns["suffix"] = listed.long()
        return columns
