"""Load a corpus through Hugging Face `datasets`, split it, and lay it out as tensors."""

import importlib.util
import random
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import torch
from torch import Tensor

from torchseg import codes, trellis
from torchseg.config import Data
from torchseg.errors import TorchsegError, missing_extra, require
from torchseg.evidence import Alphabet
from torchseg.tensors import tags_of
from torchseg.text import layout
from torchseg.text.corpora import Sentence, from_record, read_corpus


def locate(source: str, folder: str | None = None) -> Path:
    """A path, `package:NAME/path` inside an installed package, or `{folder}/path`."""
    if source.startswith("package:"):
        package, _, inner = source.removeprefix("package:").partition("/")
        spec = importlib.util.find_spec(package)  # finds the package without importing it
        if spec is None or not spec.submodule_search_locations:
            raise missing_extra(package, "train")
        return Path(next(iter(spec.submodule_search_locations)), inner)
    if "{folder}" in source and folder is None:
        raise TorchsegError(f"{source} needs the data folder: add data.folder=DIR")
    return Path(source.replace("{folder}", folder or "")).expanduser()


def load_sentences(source: str, data: Data) -> list[Sentence]:
    """Read a file, or a hub dataset named `hub:NAME[:SUBSET[:SPLIT]]`."""
    datasets = require("datasets", "train")
    try:
        if source.startswith("hub:"):
            name, subset, split = [*source.split(":")[1:], "", ""][:3]
            dataset = datasets.load_dataset(name, subset or None, split=split or "train")
        elif data.format == "parquet" or source.endswith(".parquet"):
            dataset = datasets.Dataset.from_parquet(str(locate(source, data.folder)))
        else:
            path = locate(source, data.folder)
            if not path.exists() and re.fullmatch(r"[\w-]+/[\w-]+", source):
                raise TorchsegError(f"{source}: no such file: for a hub dataset write hub:{source}")
            parsed = read_corpus(path, data.format, data.encoding, data.column)
            columns = {"words": [s.words for s in parsed], "tags": [s.tags for s in parsed]}
            dataset = datasets.Dataset.from_dict(columns)
    except TorchsegError:
        raise
    except (OSError, ValueError, datasets.exceptions.DatasetsError) as error:
        raise TorchsegError(f"cannot load {source}: {' '.join(str(error).split())}") from None
    column = (
        data.column
        if data.column in dataset.column_names or "words" not in dataset.column_names
        else None
    )
    rows = (from_record(row, column, f"{source}, row {n}") for n, row in enumerate(dataset, 1))
    sentences = [sentence for sentence in rows if sentence.words]
    if not sentences:
        raise TorchsegError(f"{source} has no sentences")
    if sum(len(s.words) for s in sentences) == len(sentences) > 1:
        raise TorchsegError(f"{source} is not segmented: put spaces between the words")
    return sentences


def load_split(data: Data, seed: int) -> tuple[list[Sentence], list[Sentence]]:
    """The training and dev sentences.

    Without `data.dev`, the dev set is a few unbroken stretches of the corpus. Scattered lines
    would share their articles' rare words with the training set, and hide the unseen words.
    """
    if not data.train:  # a system that is built from a word list
        return [], []
    sentences = load_sentences(data.train, data)
    if data.dev is not None:
        return sentences, load_sentences(data.dev, data)
    if len(sentences) < 2:
        raise TorchsegError(f"{data.train} has one sentence: training needs at least two")
    wanted = max(1, round(len(sentences) * data.dev_share))
    stretch = max(1, wanted // 5)
    count = len(sentences) // stretch
    chosen = set(random.Random(seed).sample(range(count), wanted // stretch))
    train = [s for n, s in enumerate(sentences) if n // stretch not in chosen]
    return train, [s for n, s in enumerate(sentences) if n // stretch in chosen]


def count_words(sentences: Sequence[Sentence]) -> Counter[str]:
    return Counter(word for sentence in sentences for word in sentence.words)


class Stream(NamedTuple):
    """Sentences laid end to end, on the CPU. Pads are cut on both sides."""

    units: Tensor
    kinds: Tensor
    cuts: Tensor
    real: Tensor  # false at pads

    @property
    def transitions(self) -> Tensor:
        return trellis.transitions(self.cuts)

    @property
    def tags(self) -> Tensor:
        return tags_of(self.cuts)


def make_stream(sentences: Sequence[Sentence], alphabet: Alphabet) -> Stream:
    codepoints = torch.from_numpy(layout.end_to_end(["".join(s.words) for s in sentences]))
    units, _ = alphabet(codepoints)
    real = codepoints != codes.PAD
    cuts = torch.ones_like(real)
    cuts[real] = torch.from_numpy(layout.word_ends([w for s in sentences for w in s.words]))
    return Stream(units, alphabet.kinds[units].long(), cuts, real)


def as_units(words: Sequence[str], alphabet: Alphabet) -> list[str]:
    """Respell words with one character for each unit, so that equal spellings match alike."""
    units, _ = alphabet(torch.from_numpy(layout.codepoints("".join(words)).astype("int64")))
    spelled = units.int().numpy().tobytes().decode("utf-32-le", "surrogatepass")
    ends = layout.lengths_of(words).cumsum().tolist()
    return [spelled[start:end] for start, end in pairwise([0, *ends])]


def count_unit_words(sentences: Sequence[Sentence], alphabet: Alphabet) -> Counter[str]:
    words = count_words(sentences)
    counts: Counter[str] = Counter()
    for spelled, count in zip(as_units(list(words), alphabet), words.values(), strict=True):
        counts[spelled] += count
    return counts
