"""Choose and open the engine that runs a model."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple, Protocol

from torchseg.errors import TorchsegError
from torchseg.runtime.modelfile import ModelFile
from torchseg.runtime.words import Spans, Words

if TYPE_CHECKING:
    from torchseg.runtime.torch_engine import TorchEngine


class Engine(Protocol):
    @property
    def cut(self) -> Callable[[str], list[str]]: ...

    def cut_batch(self, texts: Sequence[str], threads: int) -> list[list[str]]: ...

    def with_words(self, words: Words) -> "Engine": ...


class Options(NamedTuple):
    """The arguments of `Segmenter.load`."""

    device: str = "cpu"
    engine: str = "auto"
    patterns: bool = True
    join_names: bool = False
    recognizer: Spans | None = None


def is_unified(file: ModelFile) -> bool:
    return bool(file.config.get("system") == "unified")


@cache
def _warn_no_kernel() -> None:
    warnings.warn(
        "torchseg was installed without its native engine, so the slower torch engine runs: "
        "to get it, install a C compiler and reinstall torchseg-zh",
        stacklevel=5,
    )


def open_engine(file: ModelFile, words: Words, options: Options) -> Engine:
    if options.engine not in ("auto", "native", "torch"):
        raise TorchsegError(f"unknown engine {options.engine!r}: use auto, native or torch")
    suits_kernel = file.compiled and options.device == "cpu" and options.recognizer is None
    if options.engine == "native" and not suits_kernel:
        reason = (
            "runs on the CPU alone"
            if file.compiled
            else f"runs compiled models, and {file.path} is not one"
        )
        raise TorchsegError(f"the native engine {reason}: use the torch engine")
    if options.engine != "torch" and suits_kernel:
        try:
            from torchseg.runtime.native import NativeEngine
        except ImportError:
            if options.engine == "native":
                raise TorchsegError(
                    "the native engine was not built: install a C compiler, then reinstall"
                ) from None
            _warn_no_kernel()
        else:
            return NativeEngine(file, words, options.patterns)
    return open_torch_engine(file, words, options)


def open_torch_engine(file: ModelFile, words: Words, options: Options) -> "TorchEngine":
    from torchseg.runtime.decoder import load_decoder
    from torchseg.runtime.torch_engine import TorchEngine
    from torchseg.tensors import resolve_device

    if not is_unified(file):
        raise TorchsegError(
            f"{file.path} is a {file.config.get('system')} model, which only cuts and is scored: "
            "TorchScript, confidences, explaining and adapting need a unified model"
        )
    device = resolve_device(options.device)
    decoder = load_decoder(file, words, options.patterns)
    if options.recognizer is not None and decoder.recognizer is None:
        raise TorchsegError(
            f"{file.path} was trained without entity hints: train with entities.factor=true"
        )
    return TorchEngine(decoder.to(device), options.recognizer)
