"""Sort unseen words into the types of li2015 tables III and IV, as far as a program can."""

import re
from collections import Counter
from collections.abc import Callable, Container
from itertools import pairwise

from torchseg.evaluation.scores import Segmentation, hits
from torchseg.text.units import NUMERALS

TYPES = ("factoid", "dictionary word", "named entity", "suffix-derived", "inconsistency", "other")

_FACTOID = re.compile(
    rf".*[\dA-Za-zＡ-Ｚａ-ｚ].*|第?[{NUMERALS}][{NUMERALS}点分之·.．]*[年月日时分％%]?"
)
_PLACE_ENDINGS = "省市县縣区區镇鎮乡鄉村州港湾灣山河湖岛島路街"


def word_type(
    word: str,
    previous: str,
    known: Callable[[str], bool],
    listed: Container[str],
    surnames: Container[str],
) -> str:
    """The first type that fits, by the tests in docs/evaluation.md."""
    if _FACTOID.fullmatch(word):
        return "factoid"
    if word in listed:
        return "dictionary word"
    if "·" in word or (previous in surnames and len(word) <= 2) or word[-1] in _PLACE_ENDINGS:
        return "named entity"
    if len(word) > 2 and known(word[:-1]):
        return "suffix-derived"
    if any(known(word[:cut]) and known(word[cut:]) for cut in range(2, len(word) - 1)):
        return "inconsistency"
    return "other"


def unseen_word_errors(
    gold: Segmentation,
    predicted: Segmentation,
    known: Callable[[str], bool],
    listed: Container[str],
    surnames: Container[str],
) -> dict[str, dict[str, int]]:
    """For each type, how many unseen gold words there are and how many were missed."""
    words: Counter[str] = Counter()
    errors: Counter[str] = Counter()
    for sentence, guess in zip(gold, predicted, strict=True):
        for (previous, word), hit in zip(
            pairwise(["", *sentence]), hits(sentence, guess), strict=True
        ):
            if not known(word):
                kind = word_type(word, previous, known, listed, surnames)
                words[kind] += 1
                errors[kind] += not hit
    return {kind: {"words": words[kind], "errors": errors[kind]} for kind in TYPES}
