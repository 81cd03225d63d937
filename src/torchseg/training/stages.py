"""Keep each finished stage of a run on disk, so that an interrupted run resumes after it."""

import hashlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch

from torchseg.errors import TorchsegError
from torchseg.runtime.decoder import state_of
from torchseg.runtime.modelfile import ModelFile, write_model
from torchseg.tensors import State


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Stages:
    """`inputs` is a digest of what all the stages read. Changed inputs never reuse a stage."""

    folder: Path
    seed: int
    inputs: str

    def reading(self, *values: object) -> "Stages":
        return Stages(self.folder, self.seed, digest(self.inputs, *values))

    def run(self, name: str, settings: object, fit: Callable[[], State]) -> State:
        path = self.folder / f"{name}-{digest(self.seed, self.inputs, settings)}.stage"
        if path.exists():
            try:
                state = state_of(ModelFile(path))
            except TorchsegError as error:
                print(f"{error}; fitting it again", file=sys.stderr)
            else:
                print(f"resuming: {name} is already fitted", file=sys.stderr)
                return state
        print(f"fitting {name}", file=sys.stderr)
        torch.manual_seed(self.seed)  # each stage's result is the same, resumed or not
        state = fit()
        write_model(path, state, {"system": "training stage"})
        return state
