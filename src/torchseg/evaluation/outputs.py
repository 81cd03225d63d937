"""Gold files, and systems' outputs lined up with them."""

from collections.abc import Sequence
from itertools import zip_longest

from torchseg.errors import TorchsegError
from torchseg.segmenter import Segmenter
from torchseg.text.corpora import Sentence, read_corpus
from torchseg.text.files import StrPath


def read_gold(path: StrPath, encoding: str | None = None) -> list[Sentence]:
    gold = read_corpus(path, encoding=encoding)
    if not gold:
        raise TorchsegError(f"{path} has no sentences: give segmented text, one sentence a line")
    return gold


def predict(segmenter: Segmenter, gold: Sequence[Sentence]) -> list[list[str]]:
    return segmenter.cut_batch(["".join(sentence.words) for sentence in gold])


def read_predictions(
    path: StrPath, gold: Sequence[Sentence], gold_path: StrPath, encoding: str | None = None
) -> list[list[str]]:
    """A system's output, which must have the gold text sentence for sentence."""
    predicted = read_corpus(path, encoding=encoding)
    for wanted, given in zip_longest(gold, predicted):
        if given is None:
            raise TorchsegError(
                f"{path} ends before {gold_path}, line {wanted.line}: segment the whole text"
            )
        if wanted is None:
            raise TorchsegError(
                f"{path}, line {given.line}: {gold_path} has ended: remove the extra lines"
            )
        expected, found = "".join(wanted.words), "".join(given.words)
        if expected != found:
            at = next(n for n, (a, b) in enumerate(zip_longest(expected, found)) if a != b)
            raise TorchsegError(
                f"{path}, line {given.line}: the text has {found[at : at + 8]!r} where "
                f"{gold_path}, line {wanted.line} has {expected[at : at + 8]!r}: "
                "segment the gold file's own text"
            )
    return [sentence.words for sentence in predicted]
