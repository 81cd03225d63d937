"""Train the unified model: factors on train, weights on dev, then factors again on both."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import torch

from torchseg import codes
from torchseg.config import Config
from torchseg.evidence import Alphabet
from torchseg.hints.entities import Recognizer
from torchseg.model import Model, weight_names
from torchseg.runtime.compiler import compile_model, obstacle
from torchseg.runtime.constraints import Rules
from torchseg.runtime.decoder import Decoder
from torchseg.runtime.modelfile import FACTORS_NAME, MODEL_NAME, json_array
from torchseg.runtime.words import Words
from torchseg.tensors import State, from_arrays, prefixed, under
from torchseg.text.automaton import compile_rules
from torchseg.text.corpora import Sentence
from torchseg.text.folding import fold_width
from torchseg.text.units import build_units, simplified_forms
from torchseg.text.wordlists import read_entries, read_words
from torchseg.training.board import Board
from torchseg.training.corpus import count_words, locate, make_stream
from torchseg.training.dev import fit_on_dev
from torchseg.training.dictionaries import convert
from torchseg.training.entities import fit_recognizer
from torchseg.training.factors import fit_factors
from torchseg.training.names import fit_names
from torchseg.training.stages import Stages
from torchseg.training.weights import initial_weights


def train_unified(
    config: Config, train: list[Sentence], dev: list[Sentence], stages: Stages, board: Board
) -> dict[str, dict[str, Any]]:
    """The contents of the run's model files, by file name."""
    sources = config.maxent.lexicons if config.maxent.enabled else []
    lexicons = [read_entries(locate(source, config.data.folder)) for source in sources]
    listed = [
        word
        for source in config.dictionary.words
        for word in read_words(locate(source, config.data.folder))
    ]
    script = simplified_forms() if config.units.fold_script else {}
    everything = train + dev
    text = "".join(word for sentence in everything for word in sentence.words)
    words = (entry.word for lexicon in lexicons for entry in lexicon)
    units = from_arrays(build_units(text, words, config.units.fold_numerals, script))
    alphabet = Alphabet(units)
    rule_tables, rule_names = compile_rules()
    stages = stages.reading(asdict(config.units), lexicons)

    def fold(word: str) -> str:
        return fold_width(word).translate(script)

    def vocabulary(sentences: Sequence[Sentence]) -> set[str]:
        return set(map(fold, count_words(sentences)))

    def hints(sentences: Sequence[Sentence]) -> dict[str, int]:
        known = vocabulary(sentences)
        unseen = [fold_width(word) for word in listed if len(word) > 1 and fold(word) not in known]
        if unseen and config.dictionary.convert:
            unseen = convert(unseen, [list(map(fold_width, s.words)) for s in sentences])
        return dict.fromkeys(unseen, codes.FULL_STRENGTH)

    stream = make_stream(everything, alphabet)
    recognizer: State = {"labels": torch.zeros_like(stream.units)}
    if config.uses_entities:
        recognizer = stages.run(
            "recognizer",
            (config.entities.folds, config.entities.epochs),
            lambda: fit_recognizer(
                everything, stream, config.entities, torch.device(config.device), board.scalar
            ),
        )
    labels = recognizer.pop("labels").long()
    split = sum(len("".join(sentence.words)) + codes.MARGIN for sentence in train)

    names = weight_names(config)
    state = fit_factors(config, train, alphabet, lexicons, labels[:split], stages, board.scalar)
    model = Model(config, {**state, "weights": initial_weights(names)})
    tagger = Recognizer(under(recognizer, "recognizer")) if recognizer else None
    rules = Rules(from_arrays(rule_tables), True)
    decoder = Decoder(Alphabet(units), rules, model, tagger, Words(hints(train))).to(config.device)
    known = vocabulary(train)
    fit_on_dev(config, decoder, dev, alphabet, labels[split:], lambda w: fold(w) in known, board)
    weights = model.weights.detach().cpu()
    del decoder, model

    final = everything if config.data.refit else train
    if config.data.refit:
        state.clear()

        def log(name: str, value: float, step: int) -> None:
            board.scalar(f"{name}_refit", value, step)

        state = fit_factors(config, final, alphabet, lexicons, labels, stages.reading("refit"), log)
    state["weights"] = weights
    torch.manual_seed(config.seed)
    shared = {
        **prefixed("alphabet", units),
        **prefixed("rules", from_arrays(rule_tables)),
        "rule_names": json_array(rule_names),
        "script": json_array(["".join(map(chr, side)) for side in (script, script.values())]),
        "vocabulary": json_array(sorted(vocabulary(final))),
        "hints": json_array(hints(final)),
        "names": json_array(fit_names(final, fold, board.scalar)),
    }
    factors = {**shared, **recognizer, **prefixed("model", state)}
    if not config.compile.enabled or obstacle(config):
        return {MODEL_NAME: factors}
    print("compiling", file=sys.stderr)
    tables = compile_model(Model(config, state), len(alphabet.kinds), config.compile.prune)
    return {FACTORS_NAME: factors, MODEL_NAME: {**shared, **prefixed("tables", tables)}}
