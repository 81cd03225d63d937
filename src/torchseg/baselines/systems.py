"""The comparison systems, by name.

A system is a module with an `Options` dataclass, `train(options, job)`, which returns tensors to
store, and `load(options, stored)`, which returns a `Cutter`. base.py has those types.
"""

import importlib
from types import ModuleType
from typing import Any

from torchseg.config import assign
from torchseg.errors import TorchsegError

SYSTEMS = ("maximum_matching", "matching_svm", "subword_crf", "perceptron", "word_trigram")


def find_system(name: str, values: dict[str, Any]) -> tuple[ModuleType, Any]:
    if name not in SYSTEMS:
        raise TorchsegError(f"unknown system {name!r}: use unified, {', '.join(SYSTEMS)}")
    module = importlib.import_module(f"{__package__}.{name}")
    options = module.Options()
    assign(options, values, f"the options of {name}")
    return module, options
