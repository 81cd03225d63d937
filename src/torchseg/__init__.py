"""Chinese word segmentation.

The public interface is the names in `__all__`, `torchseg.compat` and the `torchseg` command.
Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from torchseg.errors import TorchsegError
from torchseg.segmenter import Segmenter, Token, cut

if TYPE_CHECKING:
    from torchseg.discovery.adaptation import adapt
    from torchseg.discovery.discover import discover
    from torchseg.text.wordlists import read_words

__version__ = "0.1.0"
__all__ = ["Segmenter", "Token", "TorchsegError", "adapt", "cut", "discover", "read_words"]

# Imported on first use, so that cutting starts at once.
_LAZY = {
    "adapt": "discovery.adaptation",
    "discover": "discovery.discover",
    "read_words": "text.wordlists",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'torchseg' has no attribute {name!r}")
    return getattr(importlib.import_module(f"torchseg.{_LAZY[name]}"), name)
