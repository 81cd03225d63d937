"""li2015 4.3: a word trigram model over the lattice of dictionary words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import torch

from torchseg.baselines.base import Cutter, Job, Stored, as_json
from torchseg.factors.trigram import interpolate
from torchseg.tensors import State, shift
from torchseg.text import layout
from torchseg.training.corpus import as_units

TAKES_HINTS = True

_EDGE, _UNSEEN = 0, 1
_BITS = 21
_MASK = (1 << _BITS) - 1


@dataclass
class Options:
    words: list[str] = field(default_factory=list)  # further words for the lattice
    rules: bool = True


def train(options: Options, job: Job) -> State:
    """Kneser-Ney gains and back-off weights, as in factors/trigram.py but over words."""
    words = sorted(set().union(*job.sentences))
    spelled = dict(zip(words, as_units(words, job.alphabet), strict=True))
    spellings = sorted(set(spelled.values()))
    numbers = {spelling: number for number, spelling in enumerate(spellings, 2)}
    ids = torch.tensor(
        [n for s in job.sentences for n in (*(numbers[spelled[w]] for w in s), _EDGE, _EDGE)]
    )
    keys = (shift(ids, -2) << _BITS | shift(ids, -1)) << _BITS | ids
    threes, counts3 = keys[(ids > 0) | (shift(ids, -1) > 0)].unique(return_counts=True)
    twos, to_two, counts2 = (threes & (1 << 2 * _BITS) - 1).unique(
        return_inverse=True, return_counts=True
    )
    ones, to_one, counts1 = (twos & _MASK).unique(return_inverse=True, return_counts=True)
    lower = uniform = torch.tensor(1 / (len(spellings) + 2), dtype=torch.float64)
    state = {
        "spellings": as_json(spellings),
        "listed": as_json(job.listed),
        "uniform": uniform.log().float(),
    }
    orders = ((ones, counts1, to_one), (twos, counts2, to_two), (threes, counts3, to_two[:0]))
    for n, (events, counts, upwards) in enumerate(orders):
        order = interpolate(counts, events >> _BITS, lower)
        state |= {f"events{n}": events, f"gains{n}": order.gains.float()}
        state |= {f"contexts{n}": order.contexts, f"backoffs{n}": order.backoffs.float()}
        lower = order.probabilities[upwards]
    return state


def load(options: Options, stored: Stored) -> Cutter:
    def table(keys: str, values: str) -> dict[int, float]:
        return dict(zip(stored.state[keys].tolist(), stored.state[values].tolist(), strict=True))

    gains = [table(f"events{n}", f"gains{n}") for n in range(3)]
    backoffs = [table(f"contexts{n}", f"backoffs{n}") for n in range(3)]
    floor = float(stored.state["uniform"]) + backoffs[0][0]
    numbers = dict.fromkeys(
        as_units(stored.file.json("listed") + stored.hints, stored.alphabet), _UNSEEN
    )
    numbers |= {
        spelling: number for number, spelling in enumerate(stored.file.json("spellings"), 2)
    }
    prefixes = {word[:end] for word in numbers for end in range(1, len(word) + 1)}

    def log_probability(history: int, word: int) -> float:
        last = history & _MASK
        return (
            floor + gains[0].get(word, 0)
            + backoffs[1].get(last, 0) + gains[1].get(last << _BITS | word, 0)
            + backoffs[2].get(history, 0) + gains[2].get(history << _BITS | word, 0)
        )  # fmt: skip

    def words_at(text: str, start: int) -> Iterator[tuple[int, int]]:
        yield start + 1, numbers.get(text[start], _UNSEEN)
        for end in range(start + 2, len(text) + 1):
            if text[start:end] not in prefixes:
                return
            if text[start:end] in numbers:
                yield end, numbers[text[start:end]]

    def best_path(text: str) -> layout.Bools:
        # chart[end][last two words] = (score, start of the last word, the two words before it)
        chart: list[dict[int, tuple[float, int, int]]] = [{} for _ in range(len(text) + 1)]
        chart[0][_EDGE] = (0.0, 0, 0)
        for start in range(len(text)):
            for end, word in words_at(text, start):
                for history, (score, _, _) in chart[start].items():
                    entry = (score + log_probability(history, word), start, history)
                    state = (history & _MASK) << _BITS | word
                    chart[end][state] = max(entry, chart[end].get(state, entry))
        end, cuts = len(text), np.zeros(len(text), np.bool_)
        state = max(
            chart[end], key=lambda history: chart[-1][history][0] + log_probability(history, _EDGE)
        )
        while end:
            cuts[end - 1] = True
            _, end, state = chart[end][state]
        return cuts

    def cut(texts: Sequence[str]) -> list[layout.Bools]:
        return list(map(best_path, as_units(texts, stored.alphabet)))

    return cut
