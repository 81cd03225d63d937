"""Account for the decision at every gap of a text.

A gap's margin is the best path that cuts there minus the best path that doesn't. Each factor's
share is its own score on the first path minus on the second, so the shares add up to the margin.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from torchseg import codes, trellis
from torchseg.errors import TorchsegError
from torchseg.hints.lexicon import sum_rows
from torchseg.hints.matching import Matches, fold_width
from torchseg.model import Model
from torchseg.runtime.tables import Tables
from torchseg.segmenter import Segmenter
from torchseg.text import layout

MAX_LENGTH = 1000


class Gap(NamedTuple):
    """Scores are in nats, and a positive one favours a cut."""

    offset: int  # of the character after the gap
    cut: bool
    probability: float
    rule: str  # if a rule or a forced word decided it
    factors: dict[str, float]
    entries: list[tuple[str, float]]  # the lexicon's share, word by word
    hints: list[str]


def _lexicon_words(
    scorer: Model | Tables, segmenter: Segmenter, row: Tensor
) -> tuple[Matches, Tensor]:
    """The trained lexicons' matches, and the weighted rows that their values index."""
    inputs = segmenter._torch.decoder.inputs(row)
    if isinstance(scorer, Tables):
        return scorer.look_up(inputs)[1], scorer.words.float()
    if scorer.lexicon is None:
        return Matches(row[:0], row[:0], row[:0]), torch.zeros(0)
    weight = scorer.weights[scorer.first_weight["maxent"]]
    return scorer.lexicon.words(inputs.units), scorer.lexicon.rows * weight


@torch.no_grad()
def explain(segmenter: Segmenter, text: str) -> list[Gap]:
    if len(text) > MAX_LENGTH:
        raise TorchsegError(
            f"the text has {len(text):,} characters: explain at most {MAX_LENGTH:,} at a time"
        )
    engine = segmenter._torch
    if len(text) < 2:
        return []
    decoder, scorer, count = engine.decoder, engine.decoder.scorer, len(text) - 1
    rows = torch.from_numpy(layout.in_rows([text])).to(engine.device)
    row, scores = rows[0], decoder.scores(rows)
    best = trellis.viterbi(scores)[0]
    probabilities = (
        trellis.marginals(scores / scorer.scale)[0, :, 1::2].sum(1).clamp(max=1).tolist()
    )

    # Row g is the best path that goes the other way at gap g.
    flips = torch.eye(count, len(row), device=row.device) * torch.where(best, codes.JOIN, codes.CUT)
    rivals = trellis.transitions(
        trellis.viterbi(trellis.constrain(scores.expand(count, -1, -1), flips))
    )
    chosen, signs = trellis.transitions(best), torch.where(best[:count], 1, -1) / scorer.scale

    def shares(part: Tensor) -> list[float]:
        positions = torch.arange(len(row), device=row.device)
        return ((part[positions, chosen] - part[positions, rivals]).sum(1) * signs).tolist()

    parts = {name: shares(part) for name, part in scorer.parts(decoder.inputs(row)).items()}
    matches, table = _lexicon_words(scorer, segmenter, row)
    entries = []
    for index in matches.starts.argsort(stable=True).split(1) if len(matches.starts) else ():
        match = Matches(*(part[index] for part in matches))
        word = text[int(match.starts) :][: int(match.lengths)]
        entries.append((word, shares(trellis.from_tags(sum_rows(match, table, len(row))))))
    hints = list(zip(*(part.tolist() for part in decoder.hints(fold_width(row))[:2]), strict=True))

    verdicts = decoder.rules(decoder.alphabet(rows)[1])[0]
    actions = decoder.rules.actions[verdicts]
    names = segmenter._file.json("rule_names")
    rules = [
        names[verdict] if action else ""
        for verdict, action in zip(verdicts.tolist(), actions.tolist(), strict=True)
    ]
    forced = decoder.forced.choose(fold_width(row), actions)
    for start, length in zip(forced.starts.tolist(), forced.lengths.tolist(), strict=True):
        for gap in range(max(0, start - 1), start + length):
            rules[gap] = f"forced word {text[start : start + length]}"
    return [
        Gap(
            gap + 1,
            bool(best[gap]),
            probabilities[gap],
            rules[gap],
            {} if rules[gap] else {name: values[gap] for name, values in parts.items()},
            []
            if rules[gap]
            else [(word, values[gap]) for word, values in entries if abs(values[gap]) > 1e-4],
            [
                text[start : start + length]
                for start, length in hints
                if start <= gap + 1 <= start + length
            ],
        )
        for gap in range(count)
    ]
