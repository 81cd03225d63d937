"""Learn which neighbouring words are a surname and a given name, for text/names.py."""

from collections import Counter
from collections.abc import Callable, Sequence

import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from torchseg.text.corpora import Sentence
from torchseg.text.names import could_be_given, name_features
from torchseg.training.entities import full_names
from torchseg.training.sparse import Log, fit_rows, grid_bags


def fit_names(
    sentences: Sequence[Sentence], fold: Callable[[str], str], log: Log
) -> dict[str, float]:
    """The weights of a logistic model. Empty if the corpus has no split names tagged nr."""
    names = {(s.words[i], s.words[i + 1]) for s in sentences for i in full_names(s)}
    surnames = {name for name, count in Counter(first for first, _ in names).items() if count > 1}
    # Each distinct pair counts once, so that a few famous names don't drown the rest.
    pairs = sorted(
        {
            (first, second)
            for s in sentences
            for first, second in zip(s.words, s.words[1:], strict=False)
            if first in surnames and could_be_given(second)
        }
    )
    if not pairs:
        return {}
    uses = Counter(
        w for s in sentences for w, tag in zip(s.words, s.tags, strict=False) if tag != "nr"
    )
    common = {
        fold(word): len(word) for word, count in uses.items() if count > 1 and could_be_given(word)
    }
    numbers = {"": 0, "common1": 1, "common2": 2}
    examples = []
    for first, second in pairs:
        features = name_features(fold(first), fold(second))
        examples.append([numbers.setdefault(name, len(numbers)) for name in features])
        examples[-1].append(common.get(fold(second), 0))
    rows, labels = torch.tensor(examples), torch.tensor([[float(pair in names)] for pair in pairs])
    groups = torch.randperm(len(pairs)).split(256)
    weights = fit_rows(
        (len(numbers), 1),
        [grid_bags(rows[group], torch.device("cpu")) for group in groups],
        lambda n, scores: binary_cross_entropy_with_logits(
            scores, labels[groups[n]], reduction="sum"
        ),
        name="names",
        epochs=10,
        learning_rate=0.5,
        variance=2.0,
        log=log,
    )[:, 0].tolist()
    table = dict(list(zip(numbers, weights, strict=True))[3:])
    for word, length in common.items():
        table[f"w{word}"] = table.get(f"w{word}", 0) + weights[length]
    return {name: round(weight, 1) for name, weight in sorted(table.items())}
