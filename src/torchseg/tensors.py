"""Small tensor helpers for modules that are built from a flat dict of tensors."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn

from torchseg.errors import TorchsegError

State = dict[str, Tensor]


def under(state: Mapping[str, Tensor], prefix: str) -> State:
    start = prefix + "."
    return {key.removeprefix(start): value for key, value in state.items() if key.startswith(start)}


def from_arrays(arrays: Mapping[str, Any]) -> State:
    return {name: torch.from_numpy(array) for name, array in arrays.items()}


def prefixed(prefix: str, state: Mapping[str, Tensor]) -> State:
    return {f"{prefix}.{key}": value for key, value in state.items()}


def register(module: nn.Module, state: Mapping[str, Tensor], *names: str) -> None:
    for name in names:
        module.register_buffer(name, state[name])


def shift(values: Tensor, offset: int) -> Tensor:
    """`result[i] = values[i + offset]`, and zero where that is off either end."""
    if offset == 0:
        return values
    zeros = values.new_zeros([abs(offset)] + list(values.shape[1:]))
    if offset > 0:
        return torch.cat([values, zeros])[offset:]
    return torch.cat([zeros, values])[:offset]


def tags_of(cuts: Tensor) -> Tensor:
    """The tag of each position, from whether a word ends there."""
    return 2 * ~shift(~cuts, -1) + cuts


def find(keys: Tensor, queries: Tensor) -> Tensor:
    """One plus each query's place in the sorted `keys`, or 0 if it is absent."""
    if keys.numel() == 0:
        return torch.zeros_like(queries)
    places = torch.searchsorted(keys, queries.contiguous()).clamp(max=keys.numel() - 1)
    return (places + 1) * (keys[places] == queries)


def with_zero_row(rows: Tensor) -> Tensor:
    """Prepend the row that `find` gives to absent keys."""
    return torch.cat([rows.new_zeros([1] + list(rows.shape[1:])), rows])


def resolve_device(name: str | torch.device) -> torch.device:
    try:
        device = torch.device(name)
    except RuntimeError:
        raise TorchsegError(f"unknown device {name!r}: use cpu, cuda, cuda:N or mps") from None
    present = {"cuda": torch.cuda.device_count(), "mps": int(torch.backends.mps.is_available())}
    if device.type != "cpu" and (device.index or 0) >= present.get(device.type, 0):
        raise TorchsegError(f"device {name} is not available to this PyTorch: use device cpu")
    return device
