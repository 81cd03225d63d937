"""TorchScript export. The only place that calls torch.jit."""

import warnings

import torch

from torchseg.runtime.decoder import Decoder
from torchseg.text.files import StrPath, atomic_write


def export(decoder: Decoder, path: StrPath) -> None:
    with warnings.catch_warnings(), atomic_write(path) as file:
        warnings.filterwarnings("ignore", message=".*torch.jit.*deprecated.*")
        torch.jit.save(torch.jit.script(decoder), file)
