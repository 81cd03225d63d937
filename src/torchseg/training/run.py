"""A training run's folder: its logs, its unfinished stages and its model files."""

import filecmp
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from torchseg.config import Config
from torchseg.runtime.modelfile import FACTORS_NAME, MODEL_NAME, write_model
from torchseg.tensors import resolve_device
from torchseg.text.corpora import Sentence
from torchseg.training.board import Board
from torchseg.training.corpus import load_split
from torchseg.training.stages import Stages, digest

Trainer = Callable[
    [Config, list[Sentence], list[Sentence], Stages, Board], dict[str, dict[str, Any]]
]


def run_training(
    config: Config, out: Path, trainer: Trainer, stage_folder: Path | None = None
) -> Path:
    """Train into `out`, and return the model file. Runs that share a `stage_folder` share work."""
    resolve_device(config.device)
    train, dev = load_split(config.data, config.seed)
    print(f"{len(train):,} training and {len(dev):,} dev sentences", file=sys.stderr)
    unfinished = out / "unfinished"
    unfinished.mkdir(parents=True, exist_ok=True)
    stages = Stages(stage_folder or unfinished, config.seed, digest(train, dev))
    with closing(Board(out / "tensorboard", config)) as board:
        files = trainer(config, train, dev, stages, board)
    for name, arrays in files.items():
        write_model(unfinished / name, arrays, asdict(config))

    # Only now is an earlier model touched, and it is kept.
    model = out / MODEL_NAME
    if model.exists() and not filecmp.cmp(model, unfinished / MODEL_NAME, shallow=False):
        kept = next(p for n in range(1, 1 << 30) if not (p := out / f"earlier-{n}").exists())
        kept.mkdir()
        shutil.copy2(model, kept)
        if (out / FACTORS_NAME).exists():
            os.replace(out / FACTORS_NAME, kept / FACTORS_NAME)
        print(f"the earlier model is now in {kept}", file=sys.stderr)
    for name in files:
        os.replace(unfinished / name, out / name)
    shutil.rmtree(unfinished)
    return model
