"""Train a comparison system in the same run folder as the main model."""

from dataclasses import asdict
from typing import Any

import torch

from torchseg.baselines.base import Job
from torchseg.baselines.systems import find_system
from torchseg.config import Config
from torchseg.evidence import Alphabet
from torchseg.runtime.modelfile import MODEL_NAME, json_array
from torchseg.tensors import from_arrays, prefixed
from torchseg.text import folding
from torchseg.text.automaton import compile_rules
from torchseg.text.corpora import Sentence
from torchseg.text.files import read_lines
from torchseg.text.units import build_units
from torchseg.text.wordlists import read_words
from torchseg.training.board import Board
from torchseg.training.corpus import locate
from torchseg.training.run import Trainer
from torchseg.training.stages import Stages


def baseline_trainer(config: Config) -> Trainer:
    module, options = find_system(config.system, config.options)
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
        raw = [
            line
            for source in getattr(options, "raw", [])
            for line in read_lines(locate(source, config.data.folder))
        ]
        alphabet = Alphabet(
            from_arrays(build_units("".join(map("".join, sentences)), listed, False, {}))
        )
        job = Job(sentences, listed, raw, alphabet, torch.device(config.device), board.scalar)
        inputs = (options, listed, raw, config.data.refit)
        state = stages.run(config.system, inputs, lambda: module.train(options, job))
        vocabulary = {word for words in sentences or [listed] for word in words}
        arrays = {
            **prefixed("alphabet", job.alphabet.state_dict()),
            **prefixed("rules", from_arrays(compile_rules()[0])),
            "vocabulary": json_array(sorted(set(map(folding.fold_width, vocabulary)))),
        }
        return {MODEL_NAME: arrays | state}

    return train
