"""A spaCy tokenizer, registered as `torchseg.Tokenizer.v1` by the package's entry point."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.vocab import Vocab

from torchseg.runtime.modelfile import BUNDLED
from torchseg.runtime.words import Words
from torchseg.segmenter import Segmenter
from torchseg.text.files import atomic_write

__all__ = ["Tokenizer", "create_tokenizer"]


class Tokenizer:
    """A saved pipeline carries `segmenter`'s words, and any model but the bundled one."""

    def __init__(self, vocab: Vocab, segmenter: Segmenter | Callable[[], Segmenter]) -> None:
        self.vocab, self._source = vocab, segmenter

    @property
    def segmenter(self) -> Segmenter:
        # Not opened earlier: a loaded pipeline's config may name a model that has since moved.
        if not isinstance(self._source, Segmenter):
            self._source = self._source()
        return self._source

    @segmenter.setter
    def segmenter(self, segmenter: Segmenter) -> None:
        self._source = segmenter

    def __reduce__(self) -> tuple[Any, ...]:
        return Tokenizer, (self.vocab, self.segmenter)

    def __call__(self, text: str) -> Doc:
        words: list[str] = []
        spaces: list[bool] = []
        for word in self.segmenter.cut(text):
            if word == " " and words and not spaces[-1] and not words[-1].isspace():
                spaces[-1] = True
            else:
                words.append(word)
                spaces.append(False)
        return Doc(self.vocab, words=words, spaces=spaces)

    def pipe(self, texts: Iterable[str], **_: Any) -> Iterator[Doc]:
        return map(self, texts)

    def to_bytes(self, **_: Any) -> bytes:
        """A line of JSON, then the model file unless it is the bundled one."""
        segmenter = self.segmenter
        options = {name: getattr(segmenter._options, name) for name in ("patterns", "join_names")}
        settings = json.dumps(
            {"options": options, "words": [dict(part) for part in segmenter._added]}
        )
        path = segmenter._file.path
        return settings.encode() + b"\n" + (b"" if path == BUNDLED else Path(path).read_bytes())

    def from_bytes(self, data: bytes, **_: Any) -> "Tokenizer":
        line, _newline, model = data.partition(b"\n")
        settings, path = json.loads(line), None
        if model:  # the engines map a file
            path = Path(tempfile.mkdtemp(prefix="torchseg-"), "model.safetensors")
            path.write_bytes(model)
        self.segmenter = Segmenter.load(path, **settings["options"])._with(
            Words(*settings["words"])
        )
        if path:
            weakref.finalize(self.segmenter._file, shutil.rmtree, path.parent, ignore_errors=True)
        return self

    def to_disk(self, path: str | Path, **_: Any) -> None:
        with atomic_write(path) as file:
            file.write(self.to_bytes())

    def from_disk(self, path: str | Path, **_: Any) -> "Tokenizer":
        return self.from_bytes(Path(path).read_bytes())


def create_tokenizer(
    model: str | None = None,
    words: Sequence[str] = (),
    hints: Sequence[str] = (),
    patterns: bool = True,
    join_names: bool = False,
) -> Callable[[Language], Tokenizer]:
    """The arguments are the keys of the pipeline's `[nlp.tokenizer]` section."""

    def load() -> Segmenter:
        segmenter = Segmenter.load(model, patterns=patterns, join_names=join_names).with_words(
            words
        )
        return segmenter.with_words(hints, force=False) if hints else segmenter

    return lambda nlp: Tokenizer(nlp.vocab, load)
