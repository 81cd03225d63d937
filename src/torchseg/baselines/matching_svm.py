"""goh2005: pairwise max-margin classifiers over characters and both matchers' tags."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, combinations

import torch
from torch import Tensor

from torchseg import codes
from torchseg.baselines.base import Cutter, Job, Stored, as_json, by_text, end_to_end_cuts
from torchseg.baselines.maximum_matching import MaximumMatcher
from torchseg.factors.linear import Template, index_features, template_key
from torchseg.tensors import State, find, shift, tags_of
from torchseg.text import layout
from torchseg.text.folding import fold_width
from torchseg.training.sparse import fit_rows, grid_bags

CATEGORIES = ("Allcorrect", "Correct", "Wrong", "Match", "Mismatch", "Allwrong")
# One row for each tag, one column for each pair of tags: +1 and -1 for the two sides.
_SIDES = torch.tensor(
    [[(tag == a) - (tag == b) for a, b in combinations(range(4), 2)] for tag in range(4)]
)


@dataclass
class Options:
    dictionary_share: float = 0.5  # of the corpus; the rest shows the classifiers unknown words
    words: list[str] = field(default_factory=list)  # further words for the dictionary
    cost: float = 1.0
    epochs: int = 3
    learning_rate: float = 0.1
    rules: bool = True


def _templates(matching: bool) -> list[Template]:
    """Every feature and every pair of features: the kernel (1 + x.z)^2, written out."""
    columns = ("character", "forward", "backward") if matching else ("character",)
    atoms = [(column, offset) for column in columns for offset in range(-2, 3)]
    atoms += [("output", -1), ("output", -2)]
    return [list(chosen) for size in (1, 2) for chosen in combinations(atoms, size)]


def _columns(texts: Sequence[str], matchers: Sequence[MaximumMatcher]) -> dict[str, Tensor]:
    texts = list(map(fold_width, texts))
    symbols = torch.from_numpy(layout.end_to_end(texts))
    real = symbols != codes.PAD
    columns = {"character": (symbols.clamp(max=0x3FFFE) + 1) * real}
    for name, matcher in zip(("forward", "backward"), matchers, strict=False):
        cuts = end_to_end_cuts([layout.word_ends(matcher.cut(text)) for text in texts])
        columns[name] = (tags_of(cuts) + 1) * real
    return columns


def _matchers(dictionary: Sequence[str]) -> list[MaximumMatcher]:
    return [MaximumMatcher(dictionary, backward) for backward in (False, True) if dictionary]


def train(options: Options, job: Job) -> State:
    known = job.sentences[: round(options.dictionary_share * len(job.sentences))]
    dictionary = sorted(set(map(fold_width, set(job.listed).union(*known))))
    columns = _columns(list(map("".join, job.sentences)), _matchers(dictionary))
    tags = tags_of(end_to_end_cuts(list(map(layout.word_ends, job.sentences))))
    columns["output"] = codes.S - tags  # so that 0, the value off the end, is a pad's tag
    order = columns["character"].nonzero()[:, 0]
    order = order[torch.randperm(len(order))]
    templates = _templates(bool(dictionary))
    values = {
        atom: shift(columns[atom[0]], atom[1])[order]
        for t in templates
        if len(t) == 1
        for atom in t
    }
    keys, rows = index_features(
        (template_key(n, [values[a] for a in t]) for n, t in enumerate(templates)), 2
    )
    size = min(1024, len(order) // 32 + 1)
    sides = _SIDES[tags[order]].to(job.device).split(size)
    weights = fit_rows(
        (len(keys) + 1, _SIDES.shape[1]),
        [grid_bags(part, job.device) for part in rows.split(size)],
        lambda n, scores: ((1 - sides[n] * scores).relu() * sides[n].abs()).sum(),
        name="svm",
        epochs=options.epochs,
        learning_rate=options.learning_rate,
        variance=options.cost,
        log=job.log,
    )
    return {"dictionary": as_json(dictionary), "keys": keys, "weights": weights}


def load(options: Options, stored: Stored) -> Cutter:
    matchers = _matchers(stored.file.json("dictionary"))
    templates, keys, weights = (
        _templates(bool(matchers)),
        stored.state["keys"],
        stored.state["weights"],
    )

    def cut(texts: Sequence[str]) -> list[layout.Bools]:
        # Classify each position under all 16 values of the two earlier outputs, then walk through.
        columns = _columns(texts, matchers)
        outputs = codes.S - torch.arange(4)
        values = {("output", -2): outputs.view(1, 4, 1), ("output", -1): outputs.view(1, 1, 4)}
        values |= {
            (name, n): shift(column, n).view(-1, 1, 1)
            for name, column in columns.items()
            for n in range(-2, 3)
        }
        by_shape: dict[torch.Size, Tensor] = {}
        for number, template in enumerate(templates):
            rows = weights[find(keys, template_key(number, [values[atom] for atom in template]))]
            by_shape[rows.shape] = by_shape.get(rows.shape, 0) + rows
        margins = sum(by_shape.values(), torch.zeros(()))
        votes = (margins.sign() + 1e-3 * margins.tanh()) @ _SIDES.t().float()  # margins break ties
        choices = votes.argmax(-1).flatten(1)
        choices[columns["character"] == 0] = codes.S
        states = accumulate(
            choices.tolist(), lambda state, row: state % 4 * 4 + row[state], initial=15
        )
        starts_word = torch.tensor([*states, codes.S])[2:] & codes.B > 0
        return by_text(starts_word, list(map(len, texts)))

    return cut


def ambiguity_categories(
    forward: Sequence[str], backward: Sequence[str], answer: Sequence[str], output: Sequence[str]
) -> Counter[str]:
    """Count one sentence's characters by the categories of goh2005 table 2."""
    tags = (
        tags_of(torch.from_numpy(layout.word_ends(w))).tolist()
        for w in (forward, backward, answer, output)
    )
    names = (
        (
            ("Wrong", "Correct")
            if f != b
            else ("Mismatch", "Match")
            if f != a
            else ("Allwrong", "Allcorrect")
        )[a == o]
        for f, b, a, o in zip(*tags, strict=True)
    )
    return Counter(names)
