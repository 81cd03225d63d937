"""Word lists for the dictionary factor: conversion to a corpus's standard, and simulated hints."""

import random
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import torch

from torchseg.hints.matching import Matcher, trie_state
from torchseg.text import layout
from torchseg.text.trie import trie_of

Segmentation = Sequence[Sequence[str]]


def convert(words: Iterable[str], corpus: Segmentation) -> list[str]:
    """Drop the entries that the corpus writes as several words (li2015 4.3, made automatic)."""
    entries = sorted(set(words))
    text = torch.from_numpy(layout.end_to_end(["".join(sentence) for sentence in corpus]))
    padded = [word for sentence in corpus for word in (*sentence, " ", " ")]
    cuts = torch.from_numpy(layout.word_ends([" ", *padded]))  # cuts[i]: before position i
    starts, lengths, values = Matcher(trie_state(trie_of(entries)))(text)
    before = cuts.cumsum(0)
    split = cuts[starts] & cuts[starts + lengths] & (before[starts + lengths] - before[starts] > 1)
    dropped = set(values[split].tolist())
    return [word for number, word in enumerate(entries, 1) if number not in dropped]


def simulate_hints(
    dev: Segmentation, known: Callable[[str], bool], share: float, noise: float, seed: int
) -> list[str]:
    """A `share` of the dev set's unseen words, and `noise` wrong entries for each right one.

    Wrong entries are what a real list gets wrong: two neighbouring words glued together, and
    strings that cross a word boundary by chance. Only Chinese-like words take part.
    """
    generator = random.Random(seed)
    words = {word for sentence in dev for word in sentence}

    def unseen(strings: Iterable[str]) -> list[str]:
        return sorted({s for s in strings if len(s) > 1 and s.isalpha() and not known(s)})

    right = unseen(words)
    pairs = [pair for sentence in dev for pair in pairwise(sentence)]
    wrong = unseen(s for a, b in pairs for s in (a + b, a[-1] + b[0]) if s not in words)
    chosen = generator.sample(right, round(share * len(right)))
    return chosen + generator.sample(wrong, min(len(wrong), round(noise * len(chosen))))
