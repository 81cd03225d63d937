"""The dev stage: fit the combination weights under realistic conditions, and report on them."""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch
from torch import Tensor

from torchseg import codes
from torchseg.config import Config
from torchseg.evidence import Alphabet
from torchseg.hints.entities import spans_from_labels
from torchseg.model import Model, weight_names
from torchseg.runtime.decoder import Decoder
from torchseg.runtime.torch_engine import TorchEngine
from torchseg.runtime.words import Words
from torchseg.text import layout
from torchseg.text.corpora import Sentence
from torchseg.text.folding import fold_width
from torchseg.training.board import Board
from torchseg.training.corpus import count_words, make_stream
from torchseg.training.dictionaries import simulate_hints
from torchseg.training.weights import fit_weights, likelihood

_REPORT_EVERY = 10


@contextmanager
def _hidden_from_lexicon(model: Model, alphabet: Alphabet, words: list[str]) -> Iterator[None]:
    """The weights meet the same gaps in the lexicons as the maxent layer did: see lexicons.py."""
    if model.lexicon is None or not words:
        yield
        return
    rows = model.lexicon.rows.data
    units = alphabet(torch.from_numpy(layout.end_to_end(["", *words])))[0].to(rows.device)
    starts, lengths, values = model.lexicon.words(units)
    hidden = values[(units[starts - 1] == codes.EDGE) & (units[starts + lengths] == codes.EDGE)]
    saved = rows[hidden]
    rows[hidden] = 0
    yield
    rows[hidden] = saved


def fit_on_dev(
    config: Config,
    decoder: Decoder,
    dev: list[Sentence],
    alphabet: Alphabet,
    entity_labels: Tensor,
    known: Callable[[str], bool],
    board: Board,
) -> None:
    """Update the weights of the decoder's model. `known` tells the training words."""
    model, names, settings = decoder.scorer, weight_names(config), config.dictionary
    assert isinstance(model, Model)
    gold = [sentence.words for sentence in dev]
    texts = list(map("".join, gold))
    stream = make_stream(dev, alphabet)
    codepoints = torch.from_numpy(layout.end_to_end(texts)).to(config.device)
    labels = entity_labels.to(config.device)

    unseen = [word for word in count_words(dev) if not known(word)]
    hidden = random.Random(config.seed).sample(
        unseen, round(config.maxent.hidden_share * len(unseen))
    )
    with _hidden_from_lexicon(model, alphabet, hidden):
        plain = likelihood(model, decoder.inputs(codepoints, labels), stream)
        hinted = None
        if settings.factor and not settings.words:
            hints = simulate_hints(
                gold, known, settings.simulated_share, settings.simulated_noise, config.seed
            )
            words = Words(dict.fromkeys(map(fold_width, hints), codes.FULL_STRENGTH))
            hinted = likelihood(model, decoder.with_words(words).inputs(codepoints, labels), stream)

    # The final recogniser has read the dev set, so dev scores use the out-of-fold labels.
    held_out = dict(
        zip(texts, labels.split([len(text) + codes.MARGIN for text in texts]), strict=True)
    )
    engine = TorchEngine(
        decoder, (lambda t: spans_from_labels(held_out[t])) if config.uses_entities else None
    )

    def report(step: int, loss: float) -> None:
        board.scalar("loss/dev", loss / len(codepoints), step)
        for name, weight in zip(names, model.weights.tolist(), strict=True):
            board.scalar(f"weights/{name}", weight, step)
        if step % _REPORT_EVERY == 0:
            board.dev(gold, engine.cut_batch(texts, 1), known, step)

    fit_weights(model, names, plain, hinted, config.weights, report)
    scores = board.dev(gold, engine.cut_batch(texts, 1), known, config.weights.steps)
    fitted = ", ".join(f"{n} {w:.3f}" for n, w in zip(names, model.weights.tolist(), strict=True))
    print(f"dev F {scores.f:.4f} with weights {fitted}", file=sys.stderr)
