"""Model files: safetensors, read through a memory map without torch or numpy.

docs/model-file.md describes the format. The `safetensors` package reads these files too. It is
not used here because it neither maps a file for the kernel nor aligns tables to cache lines.
"""

import json
import math
import mmap
import os
import zlib
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from torchseg.errors import TorchsegError
from torchseg.text.folding import fold_width

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from torchseg.text.files import StrPath

FORMAT = "torchseg"
FORMAT_VERSION = 1
MODEL_NAME = "model.safetensors"
FACTORS_NAME = "factors.safetensors"
BUNDLED = os.path.join(os.path.dirname(os.path.dirname(__file__)), "data", "default.safetensors")

_DTYPES = {
    "BOOL": "|b1",
    "U8": "|u1",
    "I8": "|i1",
    "I16": "<i2",
    "I32": "<i4",
    "I64": "<i8",
    "F32": "<f4",
}
_ALIGNMENT = 64


class ModelFile:
    """An open model. `model` is a file, a training run's folder, or None for the bundled one."""

    def __init__(self, model: "StrPath | None" = None) -> None:
        self.path = BUNDLED if model is None else os.path.abspath(model)
        if os.path.isdir(self.path):
            self.path = os.path.join(self.path, MODEL_NAME)
        try:
            with open(self.path, "rb") as file:
                size = int.from_bytes(file.read(8), "little")
                if file.read(1) != b"{" or size > 1 << 26:
                    raise self._foreign()
                whole = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        except OSError as error:
            raise TorchsegError(
                f"cannot open the model {self.path}: {error.strerror}: "
                "give a model file, or the folder of a finished training run"
            ) from None
        self._data = whole[8 + size :]
        try:
            self._read_header(bytes(whole[8 : 8 + size]))
        except TorchsegError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise self.damaged("its header is unreadable") from None
        # The installer has checked the bundled file, and reading it whole would slow every start.
        if model is not None and self.checksum != _checksum(
            self._entries, self.metadata, [self._data]
        ):
            raise self.damaged("its checksum is wrong")

    def _read_header(self, header: bytes) -> None:
        self._entries: dict[str, Any] = json.loads(header)
        self.metadata: dict[str, str] = self._entries.pop("__metadata__", {})
        if self.metadata.get("format") != FORMAT:
            raise self._foreign()
        if int(self.metadata["format_version"]) > FORMAT_VERSION:
            raise TorchsegError(
                f"{self.path} has format version {self.metadata['format_version']}, newer than "
                f"this release's {FORMAT_VERSION}: upgrade torchseg-zh"
            )
        self.checksum = self.metadata.pop("checksum")
        self.config: dict[str, Any] = json.loads(self.metadata["config"])
        for name, entry in self._entries.items():
            start, end = entry["data_offsets"]
            if end > len(self._data):
                raise self.damaged("it is truncated")
            if start < 0 or end - start != math.prod(entry["shape"]) * int(
                _DTYPES[entry["dtype"]][2]
            ):
                raise self.damaged(f"{name} has the wrong size")

    def _foreign(self) -> TorchsegError:
        return TorchsegError(
            f"{self.path} is not a torchseg model: give a file that torchseg wrote"
        )

    def damaged(self, reason: str) -> TorchsegError:
        return TorchsegError(f"the model {self.path} is damaged ({reason}): copy or train it again")

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def buffer(self, name: str) -> memoryview:
        if name not in self:
            raise self.damaged(f"it lacks {name}")
        start, end = self._entries[name]["data_offsets"]
        return self._data[start:end]

    def json(self, name: str, default: Any = None) -> Any:
        """A value stored by `json_array`."""
        return json.loads(bytes(self.buffer(name))) if name in self else default

    def arrays(self) -> "dict[str, NDArray[Any]]":
        import numpy as np

        return {
            name: np.frombuffer(self.buffer(name), _DTYPES[entry["dtype"]]).reshape(entry["shape"])
            for name, entry in self._entries.items()
        }

    @property
    def compiled(self) -> bool:
        return "tables.pairs" in self

    @cached_property
    def _script(self) -> dict[int, int]:
        return str.maketrans(*self.json("script", ["", ""]))

    @cached_property
    def vocabulary(self) -> frozenset[str]:
        """The training words, folded as by `fold`."""
        return frozenset(self.json("vocabulary", []))

    def fold(self, text: str) -> str:
        """Fold the width, and the script if the model does."""
        return fold_width(text).translate(self._script)

    def knows(self, word: str) -> bool:
        return self.fold(word) in self.vocabulary


def json_array(value: Any) -> "NDArray[Any]":
    import numpy as np

    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return np.frombuffer(text.encode("utf-8", "surrogatepass"), np.uint8).copy()


def _checksum(entries: Mapping[str, Any], metadata: Mapping[str, str], chunks: list[Any]) -> str:
    checksum = zlib.crc32(json.dumps([entries, metadata], sort_keys=True).encode())
    for chunk in chunks:
        checksum = zlib.crc32(chunk, checksum)
    return f"{checksum:08x}"


def write_model(path: "StrPath", arrays: Mapping[str, Any], config: Mapping[str, Any]) -> None:
    """Write numpy arrays or CPU tensors, atomically. Equal contents give equal bytes."""
    import numpy as np

    from torchseg.text.files import atomic_write

    names = {dtype: name for name, dtype in _DTYPES.items()}
    tables = {name: np.asarray(array) for name, array in arrays.items()}
    # safetensors allows no gaps, so the order is what keeps each table aligned.
    order = sorted(tables, key=lambda name: (-math.gcd(tables[name].nbytes, _ALIGNMENT), name))
    entries, offset = {}, 0
    for name in order:
        table = tables[name]
        span = [offset, offset := offset + table.nbytes]
        entries[name] = {
            "dtype": names[table.dtype.str],
            "shape": table.shape,
            "data_offsets": span,
        }
    chunks = [tables[name].tobytes() for name in order]
    metadata = {
        "format": FORMAT,
        "format_version": str(FORMAT_VERSION),
        "config": json.dumps(config),
    }
    metadata["checksum"] = _checksum(entries, metadata, chunks)
    header = json.dumps({"__metadata__": metadata, **entries}).encode()
    header += b" " * (-(8 + len(header)) % _ALIGNMENT)
    with atomic_write(path) as file:
        file.write(len(header).to_bytes(8, "little") + header)
        file.writelines(chunks)
