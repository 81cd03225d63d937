"""The native engine: a compiled model in the C kernel. Imports neither torch nor numpy."""

from collections.abc import Sequence

from torchseg.errors import TorchsegError
from torchseg.runtime._kernel import Kernel
from torchseg.runtime.modelfile import ModelFile
from torchseg.runtime.threads import run_in_order
from torchseg.runtime.words import Words, tries

_TASK = 1 << 16  # characters
_WORD_TABLES = ("hint keys", "hint values", "forced keys", "forced values", "forced gaps")


class NativeEngine:
    def __init__(self, file: ModelFile, words: Words, patterns: bool) -> None:
        self._file, self._patterns = file, patterns
        added: dict[str, object] = dict.fromkeys(_WORD_TABLES, b"")
        if words.hints or words.forced:
            hints, forced, gaps = tries(words)
            added = dict(zip(_WORD_TABLES, (*hints[:2], *forced[:2], gaps), strict=True))
        try:
            self._kernel = Kernel(
                lambda name: added[name] if name in added else file.buffer(name), patterns
            )
        except TorchsegError:
            raise
        except ValueError as error:
            raise file.damaged(str(error)) from None
        self.cut = self._kernel.cut
        self.cut_lines = self._kernel.cut_lines

    def with_words(self, words: Words) -> "NativeEngine":
        return NativeEngine(self._file, words, self._patterns)

    def cut_batch(self, texts: Sequence[str], threads: int) -> list[list[str]]:
        size = max(1, len(texts) * _TASK // max(1, sum(map(len, texts))))
        tasks = [texts[start : start + size] for start in range(0, len(texts), size)]
        results: list[list[str]] = []
        run_in_order(
            self._kernel.cut_batch, tasks, results.extend, max(1, min(threads, len(tasks)))
        )
        return results
