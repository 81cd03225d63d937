"""The public segmenter."""

import os
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from torchseg.errors import TorchsegError
from torchseg.runtime.engines import Engine, Options, is_unified, open_engine, open_torch_engine
from torchseg.runtime.modelfile import BUNDLED, ModelFile
from torchseg.runtime.threads import usable_cores
from torchseg.runtime.words import Spans, Word, Words, forced_words, hint_words, stored_words
from torchseg.text import names

if TYPE_CHECKING:
    from torchseg.runtime.torch_engine import TorchEngine


class Token(NamedTuple):
    """A word and its place in the text, in code points: `source[start:end] == text`."""

    text: str
    start: int
    end: int


def not_text(value: object) -> TypeError:
    remedy = "pass a str, and skip or fill in missing values"
    if isinstance(value, bytes | bytearray):
        remedy = 'decode it first, as in data.decode("utf-8")'
    elif isinstance(value, list | tuple):
        remedy = "use cut_batch for several texts"
    return TypeError(f"text must be a str, not {type(value).__name__}: {remedy}")


class Segmenter:
    """Cuts Chinese text into words. It never changes once built: share it, or pickle it.

    Get one from `Segmenter.load`.
    """

    def __init__(self, file: ModelFile, options: Options, added: Words, engine: Engine) -> None:
        self._file, self._options, self._added, self._engine = file, options, added, engine
        self._cut: Callable[[str], list[str]] = engine.cut

    @classmethod
    def load(
        cls,
        model: str | os.PathLike[str] | None = None,
        device: str = "cpu",
        engine: str = "auto",
        *,
        patterns: bool = True,
        join_names: bool = False,
        recognizer: Spans | None = None,
    ) -> "Segmenter":
        """Open a model file, a training run's folder, or by default the bundled model.

        Args:
            device: "cpu", "cuda", "cuda:N" or "mps".
            engine: "native", "torch", or "auto" for the native one wherever it can run.
            patterns: keep URLs, numbers, dates and the like whole.
            join_names: make a surname and its given name one word.
            recognizer: for a model trained with entity hints, a function from a text to its
                (start, end, type) entities, used in place of the model's own recogniser.
        """
        options = Options(str(device), engine, bool(patterns), bool(join_names), recognizer)
        return _open(ModelFile(model), options, Words())

    def cut(self, text: str) -> list[str]:
        """The words of `text`, whitespace included: `"".join(words) == text`."""
        if not isinstance(text, str):
            raise not_text(text)
        return self._join_names(self._cut(text)) if self._options.join_names else self._cut(text)

    def cut_batch(self, texts: Iterable[str], *, threads: int | None = None) -> list[list[str]]:
        """`cut` for each text. The native engine uses every core, or `threads` of them."""
        if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
            raise TypeError(
                f"cut_batch takes a list of str, not {type(texts).__name__}: use cut for one text"
            )
        if threads is not None and threads < 1:
            raise TorchsegError(f"threads is {threads}, but must be 1 or more")
        texts = list(texts)
        for text in texts:
            if not isinstance(text, str):
                raise not_text(text)
        results = self._engine.cut_batch(texts, threads or usable_cores())
        return list(map(self._join_names, results)) if self._options.join_names else results

    def tokenize(self, text: str) -> list[Token]:
        """The words of `text` with their offsets."""
        end = 0
        return [Token(word, end, end := end + len(word)) for word in self.cut(text)]

    def confidences(self, text: str) -> list[tuple[str, float]]:
        """The words of `text`, each with the model's probability that it is a word. Uses torch."""
        if not isinstance(text, str):
            raise not_text(text)
        words, end = self._cut(text), 0
        spans = [(end, end := end + len(word)) for word in words]
        parts = zip(words, self._torch.probabilities(text, spans), strict=True)
        result = []
        for word in self._join_names(words) if self._options.join_names else words:
            part, probability = next(parts)
            if part != word:  # a joined name is as sure as its less sure part
                probability = min(probability, next(parts)[1])
            result.append((word, probability))
        return result

    def with_words(self, words: Iterable[Word], force: bool = True) -> "Segmenter":
        """A new segmenter that shares this one's tables and knows `words` too.

        A forced word always comes out whole, and `"乡|政府"` or `("乡", "政府")` forces a split.
        With `force=False` the words are hints, which the model weighs against the context.
        """
        if isinstance(words, str | bytes | os.PathLike) or not isinstance(words, Iterable):
            raise TypeError(
                "with_words takes a list of words: for a file, pass torchseg.read_words(path)"
            )
        return self._with(forced_words(words) if force else hint_words(words, self._file))

    def _with(self, words: Words) -> "Segmenter":
        engine = self._engine.with_words(self._words | words)
        return Segmenter(self._file, self._options, self._added | words, engine)

    @cached_property
    def _words(self) -> Words:
        return stored_words(self._file) | self._added

    @cached_property
    def _torch(self) -> "TorchEngine":
        return open_torch_engine(self._file, self._words, self._options)

    @cached_property
    def _name_weights(self) -> dict[str, float]:
        return dict(self._file.json("names", {}))

    def _join_names(self, words: list[str]) -> list[str]:
        folded = list(map(self._file.fold, words))
        return names.join_names(words, folded, self._name_weights, self._words.forced)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the model's path and checksum, not its tables."""
        path = None if self._file.path == BUNDLED else self._file.path
        hints, forced = (dict(sorted(part.items())) for part in self._added)
        return _restore, (path, self._file.checksum, self._options._asdict(), hints, forced)

    def __repr__(self) -> str:
        added = len(self._added.hints) + len(self._added.forced)
        return (
            f"<Segmenter {self._file.path!r} on {type(self._engine).__name__}, {added} added words>"
        )


def _open(file: ModelFile, options: Options, added: Words) -> Segmenter:
    if is_unified(file):
        engine = open_engine(file, stored_words(file) | added, options)
    else:
        from torchseg.baselines.engine import open_baseline

        engine = open_baseline(file, added, options)
    segmenter = Segmenter(file, options, added, engine)
    if options.join_names and not segmenter._name_weights:
        raise TorchsegError(
            f"{file.path} cannot join names: its corpus had no split names tagged nr"
        )
    return segmenter


def _restore(
    path: str | None,
    checksum: str,
    options: dict[str, Any],
    hints: dict[str, int],
    forced: dict[str, list[int]],
) -> Segmenter:
    """Pickles name this function, so its name and arguments stay as they are."""
    file = ModelFile(path)
    if path is not None and file.checksum != checksum:
        raise TorchsegError(f"{path} has changed since this segmenter was pickled: load it again")
    return _open(file, Options(**options), Words(hints, forced))


@cache
def bundled() -> Segmenter:
    return Segmenter.load()


def cut(text: str) -> list[str]:
    """The words of `text`, by the bundled model."""
    return bundled().cut(text)
