"""Build the map from every code point to its unit and its rule class."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torchseg import codes
from torchseg.errors import TorchsegError, require
from torchseg.text.automaton import class_ids
from torchseg.text.folding import fold_width
from torchseg.text.layout import codepoints
from torchseg.text.rules import CLASSES

NUMERALS = "〇○零一二三四五六七八九十百千万亿两萬億兩"
_DATES = "年月日时分秒時"
_MAX_UNITS = 1 << 16


@cache
def character_classes() -> NDArray[np.uint8]:
    """The rule class of every code point, then one page of pads."""
    regex = require("regex", "train")
    everything = "".join(map(chr, range(codes.PAD)))
    classes = np.zeros(codes.PAD + 256, np.uint8)
    for number, pattern in reversed(list(enumerate(CLASSES.values()))[1:]):
        for run in regex.finditer(f"(?V1){pattern}+", everything):
            classes[run.start() : run.end()] = number
    return classes


@cache
def simplified_forms() -> dict[int, int]:
    """Map traditional characters, in their Taiwan and Hong Kong forms too, to simplified ones."""
    opencc = require("opencc", "train")
    han = [chr(code) for code in np.isin(character_classes(), class_ids("han")).nonzero()[0]]
    forms: dict[int, int] = {}
    for scheme in ("hk2s", "tw2s", "t2s"):
        converted = opencc.OpenCC(scheme).convert("\n".join(han)).split("\n")
        pairs = zip(han, converted, strict=True)
        forms |= {ord(old): ord(new) for old, new in pairs if old != new and len(new) == 1}
    # Follow chains (麼 -> 么, if 么 maps on), so that folding twice changes nothing.
    return {old: forms.get(new, new) for old, new in forms.items() if forms.get(new) != old}


def build_units(
    corpus: str, listed: Iterable[str], fold_numerals: bool, script: dict[int, int]
) -> dict[str, NDArray[Any]]:
    """The tables of a model file's `alphabet` group.

    A character gets a unit of its own if `corpus` has it twice or a `listed` word has it at all.
    `cells[pages[code >> 8] * 256 + (code & 255)]` is `unit | class << 16`.
    """
    classes = character_classes()
    folded = np.arange(len(classes))
    folded[:0x10000] = codepoints(fold_width("".join(map(chr, range(0x10000)))))
    folded[list(script)] = list(script.values())
    folded[ord("〇")] = ord("○")

    def having(*names: str) -> NDArray[np.bool_]:
        return np.isin(classes, [number for name in names for number in class_ids(name)])

    units = np.full(len(classes), codes.RARE_SYMBOL)
    units[having("han")] = codes.RARE_HAN
    units[having("letter", "script", "hangul_l", "hangul_v", "hangul_t")] = codes.LETTER
    units[having("digit")] = codes.DIGIT
    units[having("pad", "space")] = codes.EDGE
    if fold_numerals:
        units[codepoints(NUMERALS)] = codes.NUMERAL

    counts = np.bincount(folded[codepoints(corpus)], minlength=len(classes))
    counts[folded[codepoints("".join(listed))]] += 2
    own = ((counts >= 2) & (units >= codes.RARE_HAN)).nonzero()[0]
    if len(own) + codes.FIRST_CHARACTER > _MAX_UNITS:
        raise TorchsegError(f"the data has {len(own)} distinct characters: the limit is 65,530")
    own_kinds = np.where(units[own] == codes.RARE_HAN, codes.HAN, codes.SYMBOL)
    own_kinds[np.isin(own, codepoints(NUMERALS))] = codes.NUMERAL
    own_kinds[np.isin(own, codepoints(_DATES))] = codes.DATE
    units[own] = codes.FIRST_CHARACTER + np.arange(len(own))

    cells = (units[folded] | classes.astype(np.int64) << 16).astype(np.int32).reshape(-1, 256)
    numbers: dict[bytes, int] = {}
    pages = [numbers.setdefault(page.tobytes(), len(numbers)) for page in cells]
    return {
        "pages": np.array(pages, np.int16),
        "cells": np.frombuffer(b"".join(numbers), np.int32).copy(),
        "kinds": np.concatenate([np.arange(codes.FIRST_CHARACTER), own_kinds]).astype(np.uint8),
    }
