"""Extract the suffix lists and the tagging bias levels from a corpus (li2013 section 2)."""

from collections import Counter

import torch

from torchseg.factors.linear import feature_keys, index_features
from torchseg.hints.suffixes import BIAS_TEMPLATES, LISTS
from torchseg.tensors import State
from torchseg.training.corpus import Stream

_RARE = 7


def suffix_lists(vocabulary: Counter[str], size: int) -> dict[str, list[str]]:
    """The commonest last characters of rare words, all words, and known stems' derivatives."""
    words = [word for word in vocabulary if len(word) > 1]
    sources = {
        "tseng": [word for word in words if vocabulary[word] < _RARE],
        "zhang": words,
        "productivity": [word for word in words if word[:-1] in vocabulary],
    }
    return {
        name: [last for last, _ in Counter(word[-1] for word in chosen).most_common(size)]
        for name, chosen in sources.items()
    }


def fit_suffixes(vocabulary: Counter[str], stream: Stream, units: int, size: int) -> State:
    """The state of `Suffixes`. `vocabulary` is spelled in units."""
    lists = torch.zeros(len(LISTS), units, dtype=torch.bool)
    for name, suffixes in suffix_lists(vocabulary, size).items():
        lists[LISTS.index(name), list(map(ord, suffixes))] = True
    keys, rows = index_features(
        [k[stream.real] for k in feature_keys(BIAS_TEMPLATES, {"unit": stream.units})]
    )
    continues = (~stream.cuts[stream.real]).float().repeat_interleave(rows.shape[1])
    shares = torch.bincount(rows.flatten(), continues) / torch.bincount(rows.flatten()).clamp(min=1)
    levels = (shares * 5).long().clamp(max=4) + 1
    levels[0] = 0
    return {"lists": lists, "bias_keys": keys, "bias_levels": levels.byte()}
