"""The default method: a small network that weighs every measure of a survey."""

import json
from collections import Counter
from functools import cache
from operator import itemgetter
from pathlib import Path

import torch
from torch import Tensor, nn

from torchseg.discovery.survey import Survey

WEIGHTS = Path(__file__).parent.parent / "data" / "ranker.json"
_HIDDEN = 32


def features(survey: Survey) -> Tensor:
    """[candidates, features], each of about unit size, and none tied to one model's alphabet."""
    file, words = survey.file, survey.words
    count = survey.total("count")

    def each(values: list[bool] | list[int]) -> Tensor:
        return torch.tensor(values, dtype=torch.float64)

    source = survey.mean("source_count")
    columns = [
        *(survey.mean(name) for name in ("as_word", "as_generalised_word", "aligned", "posterior")),
        *(survey.mean(name) for name in ("root_posterior", "cut_before", "cut_after")),
        *(survey.mean(name) / 5 for name in ("outer_confidence", "inner_confidence", "pieces")),
        count.log() / 3,
        source.log1p() / 3,
        (count / survey.characters * 1e6 / (source + 1)).log() / 5,  # contrast with the source
        survey.cohesion() / 5,
        survey.accessor_variety().log1p() / 2,
        survey.restricted_accessor_variety().log1p(),
        *(each([min(len(word), 5) == length for word in words]) for length in range(2, 6)),
        each([any(character.isascii() for character in word) for word in words]),
        each([len(set(word)) < len(word) for word in words]),
    ]
    for side in (survey.counts.left, survey.counts.right):
        columns += [
            survey.entropy(side) / 2,
            survey.commonest_neighbour(side),
            survey.boundaries(side) / count,
        ]
    long_words = [word for word in file.vocabulary if len(word) > 2]
    for end, rest, weak in zip(
        (0, -1), (slice(1, None), slice(-1)), survey.weakest_split, strict=True
    ):
        character, remainder = survey.part(itemgetter(end)), survey.part(itemgetter(rest))
        # How many training words are this character plus another training word.
        affixes = Counter(word[end] for word in long_words if word[rest] in file.vocabulary)
        columns += [
            each([affixes[file.fold(word[end])] for word in words]).log1p() / 3,
            each([len(word) > 2 and file.knows(word[rest]) for word in words]),
            each([len(part := survey.strings[n]) > 1 and file.knows(part) for n in weak.tolist()]),
        ]
        for part in (character, remainder, weak):
            columns += [
                (count / survey.total("count", part)).log() / 4,
                survey.mean("posterior", part),
            ]
    return torch.stack(columns, 1).float()


def network(inputs: int) -> nn.Sequential:
    layers = [nn.Linear(inputs, _HIDDEN), nn.SiLU(), nn.Linear(_HIDDEN, _HIDDEN), nn.SiLU()]
    return nn.Sequential(*layers, nn.Linear(_HIDDEN, 1), nn.Flatten(0))


@cache
def _trained() -> nn.Sequential:
    state = {name: torch.tensor(value) for name, value in json.loads(WEIGHTS.read_bytes()).items()}
    with torch.random.fork_rng(devices=[]):
        ranker = network(state["0.weight"].shape[1])
    ranker.load_state_dict(state)
    return ranker.requires_grad_(False)


def probabilities(survey: Survey) -> Tensor:
    """The expected share of each candidate's occurrences in which it is a word."""
    return _trained()(features(survey)).sigmoid().double()
