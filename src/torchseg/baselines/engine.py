"""Run a comparison system behind `Segmenter`."""

from collections.abc import Sequence

import numpy as np
import torch

from torchseg import codes
from torchseg.baselines.base import Stored
from torchseg.baselines.systems import find_system
from torchseg.errors import TorchsegError
from torchseg.evidence import Alphabet
from torchseg.hints.matching import fold_width, trie_state
from torchseg.runtime.constraints import ForcedWords, Rules
from torchseg.runtime.decoder import state_of
from torchseg.runtime.engines import Options
from torchseg.runtime.modelfile import ModelFile
from torchseg.runtime.words import Words, tries
from torchseg.tensors import under
from torchseg.text import layout


class BaselineEngine:
    """Runs a system, then lets the boundary rules and any forced words overrule it."""

    def __init__(self, file: ModelFile, words: Words, patterns: bool) -> None:
        module, options = find_system(
            str(file.config.get("system")), file.config.get("options", {})
        )
        state = state_of(file)
        self._file, self._patterns = file, patterns
        self._alphabet = Alphabet(under(state, "alphabet"))
        self._rules = Rules(under(state, "rules"), patterns) if options.rules else None
        _, forced, gaps = tries(words)
        self._forced = ForcedWords(trie_state(forced), gaps)
        if words.hints and not getattr(module, "TAKES_HINTS", False):
            raise TorchsegError(
                f"a {file.config['system']} model takes no hints: force the words instead"
            )
        self._cutter = module.load(options, Stored(file, state, self._alphabet, list(words.hints)))

    def with_words(self, words: Words) -> "BaselineEngine":
        return BaselineEngine(self._file, words, self._patterns)

    def cut(self, text: str) -> list[str]:
        return self.cut_batch([text], 1)[0]

    @torch.no_grad()
    def cut_batch(self, texts: Sequence[str], threads: int) -> list[list[str]]:
        results: list[list[str]] = [[] for _ in texts]
        for group in layout.buckets(layout.lengths_of(texts), 1 << 16):
            batch = [texts[index] for index in group]
            rows = torch.from_numpy(layout.in_rows(batch))
            units, classes = self._alphabet(rows)
            edges = units == codes.EDGE
            gaps = ((edges | edges.roll(-1, 1)) * codes.CUT).byte()
            if self._rules is not None:
                gaps = self._rules.actions[self._rules(classes)]
            ruled = self._forced(fold_width(rows.flatten()), gaps.flatten()).view_as(rows).numpy()
            for index, text, cuts, row in zip(
                group, batch, self._cutter(batch), ruled, strict=True
            ):
                row = row[: len(text)]
                results[index] = layout.split_at(
                    text, np.where(row == codes.FREE, cuts, row == codes.CUT)
                )
        return results


def open_baseline(file: ModelFile, words: Words, options: Options) -> BaselineEngine:
    if options.engine not in ("auto", "torch") or options.device != "cpu" or options.recognizer:
        raise TorchsegError(
            f"{file.path} is a {file.config.get('system')} model, which has no native engine and "
            "cuts on the CPU: load it with the default options"
        )
    return BaselineEngine(file, words, options.patterns)
