"""Private: the other papers' segmenters, behind the same training and loading as the main model.

A system is a module with an `Options` dataclass, `train(options, job)`, which returns arrays to
store, and `load(options, stored)`, which returns a `Cutter`. See base.py.
"""

import importlib
from collections.abc import Sequence
from dataclasses import asdict
from types import ModuleType
from typing import Any

import numpy as np
import torch

from torchseg import codes
from torchseg.baselines.base import Job, Stored
from torchseg.config import Config, assign
from torchseg.errors import TorchsegError
from torchseg.evidence import Alphabet
from torchseg.hints.matching import fold_width, trie_state
from torchseg.runtime.constraints import ForcedWords, Rules
from torchseg.runtime.decoder import state_of
from torchseg.runtime.engines import Options
from torchseg.runtime.modelfile import MODEL_NAME, ModelFile, json_array
from torchseg.runtime.words import Words, tries
from torchseg.tensors import from_arrays, prefixed, under
from torchseg.text import folding, layout
from torchseg.text.automaton import compile_rules
from torchseg.text.corpora import Sentence
from torchseg.text.units import build_units
from torchseg.text.wordlists import read_words
from torchseg.training.board import Board
from torchseg.training.corpus import locate
from torchseg.training.run import Trainer
from torchseg.training.stages import Stages

SYSTEMS = ("maximum_matching", "matching_svm", "subword_crf", "perceptron", "word_trigram")


def _system(name: str, values: dict[str, Any]) -> tuple[ModuleType, Any]:
    if name not in SYSTEMS:
        raise TorchsegError(f"unknown system {name!r}: use unified, {', '.join(SYSTEMS)}")
    module = importlib.import_module(f"{__name__}.{name}")
    options = module.Options()
    assign(options, values, f"the options of {name}")
    return module, options


def baseline_trainer(config: Config) -> Trainer:
    module, options = _system(config.system, config.options)
    config.options = asdict(options)
    if config.system == "maximum_matching" and options.words:
        config.data.train = ""  # the list takes the corpus's place

    def train(
        config: Config, train: list[Sentence], dev: list[Sentence], stages: Stages, board: Board
    ) -> dict[str, dict[str, Any]]:
        sentences = [s.words for s in (train + dev if config.data.refit else train)]
        sources = getattr(options, "words", [])
        listed = [
            word for source in sources for word in read_words(locate(source, config.data.folder))
        ]
        units = build_units("".join(map("".join, sentences)), listed, False, {})
        job = Job(
            sentences,
            listed,
            Alphabet(from_arrays(units)),
            torch.device(config.device),
            board.scalar,
        )
        inputs = (
            options,
            listed,
            config.data.refit,
            getattr(module, "extra_inputs", repr)(options),
        )
        state = stages.run(config.system, inputs, lambda: module.train(options, job))
        vocabulary = {word for words in sentences or [listed] for word in words}
        arrays = {
            **prefixed("alphabet", job.alphabet.state_dict()),
            **prefixed("rules", from_arrays(compile_rules()[0])),
            "vocabulary": json_array(sorted(set(map(folding.fold_width, vocabulary)))),
        }
        return {MODEL_NAME: arrays | state}

    return train


class BaselineEngine:
    """Runs a system, then lets the boundary rules and any forced words overrule it."""

    def __init__(self, file: ModelFile, words: Words, patterns: bool) -> None:
        module, options = _system(str(file.config.get("system")), file.config.get("options", {}))
        state = state_of(file)
        self._file, self._patterns = file, patterns
        self._alphabet = Alphabet(under(state, "alphabet"))
        self._rules = Rules(under(state, "rules"), patterns) if options.rules else None
        _, forced, gaps = tries(words)
        self._forced = ForcedWords(trie_state(forced), gaps)
        if words.hints and not getattr(module, "TAKES_HINTS", False):
            raise TorchsegError(
                f"a {file.config['system']} model takes no hints: force the words instead"
            )
        self._cutter = module.load(options, Stored(file, state, self._alphabet, list(words.hints)))

    def with_words(self, words: Words) -> "BaselineEngine":
        return BaselineEngine(self._file, words, self._patterns)

    def cut(self, text: str) -> list[str]:
        return self.cut_batch([text], 1)[0]

    @torch.no_grad()
    def cut_batch(self, texts: Sequence[str], threads: int) -> list[list[str]]:
        results: list[list[str]] = [[] for _ in texts]
        for group in layout.buckets(layout.lengths_of(texts), 1 << 16):
            batch = [texts[index] for index in group]
            rows = torch.from_numpy(layout.in_rows(batch))
            units, classes = self._alphabet(rows)
            edges = units == codes.EDGE
            gaps = ((edges | edges.roll(-1, 1)) * codes.CUT).byte()
            if self._rules is not None:
                gaps = self._rules.actions[self._rules(classes)]
            ruled = self._forced(fold_width(rows.flatten()), gaps.flatten()).view_as(rows).numpy()
            for index, text, cuts, row in zip(
                group, batch, self._cutter(batch), ruled, strict=True
            ):
                row = row[: len(text)]
                results[index] = layout.split_at(
                    text, np.where(row == codes.FREE, cuts, row == codes.CUT)
                )
        return results


def open_baseline(file: ModelFile, words: Words, options: Options) -> BaselineEngine:
    if options.engine not in ("auto", "torch") or options.device != "cpu" or options.recognizer:
        raise TorchsegError(
            f"{file.path} is a {file.config.get('system')} model, which has no native engine and "
            "cuts on the CPU: load it with the default options"
        )
    return BaselineEngine(file, words, options.patterns)
