"""The error that a user can act on."""

import importlib
from types import ModuleType


class TorchsegError(ValueError):
    """A bad file, setting or request. The message is one line that names the cause."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which install extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise missing_extra(error.name or module, extra) from error


def missing_extra(package: str, extra: str) -> TorchsegError:
    return TorchsegError(
        f"{package} is not installed: install torchseg-zh with its '{extra}' extra "
        f'(in a checkout: pip install ".[{extra}]")'
    )
