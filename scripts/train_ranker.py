"""Rebuild the discovery ranker, src/torchseg/data/ranker.json, from the default corpus alone.

A model is trained on one part of the corpus, with most of the other parts' unseen words taken out
of its lexicons. That makes the other parts a new domain whose words are known.
"""

import argparse
import json
import random
import tempfile
from collections import Counter
from pathlib import Path

import torch
from torch import Tensor

from torchseg import Segmenter
from torchseg.cluster import local_map
from torchseg.config import Config
from torchseg.discovery import ranker
from torchseg.discovery.discover import MIN_COUNT
from torchseg.discovery.shards import Shards
from torchseg.discovery.survey import Survey
from torchseg.text.corpora import Sentence
from torchseg.text.files import atomic_write
from torchseg.text.folding import fold_width
from torchseg.text.wordlists import read_entries
from torchseg.training.corpus import count_words, load_sentences, locate
from torchseg.training.entities import full_names
from torchseg.training.run import run_training
from torchseg.training.unified import train_unified

# Each is the start and end of the training part, and the share of unseen words that is hidden.
SPLITS = ((0.0, 0.25, 0.7), (0.94, 1.0, 0.9))
SLICES = (1, 4, 16)  # the held-out text is surveyed whole and in slices, to cover every size


def weak_model(
    train: list[Sentence], held_out: list[Sentence], hidden: float, folder: Path
) -> Path:
    unseen = sorted(count_words(held_out).keys() - count_words(train).keys())
    removed = set(random.Random(0).sample(unseen, int(hidden * len(unseen))))
    config = Config()
    config.data.train, config.data.refit = str(folder / "train.txt"), False
    Path(config.data.train).write_text("\n".join(" ".join(s.words) for s in train), "utf-8")
    for number, source in enumerate(config.maxent.lexicons):
        entries = (e for e in read_entries(locate(source)) if e.word not in removed)
        lines = (f"{e.word} {e.frequency or 0} {e.tag[:2].lower()}" for e in entries)
        config.maxent.lexicons[number] = str(folder / f"lexicon{number}.txt")
        Path(config.maxent.lexicons[number]).write_text("\n".join(lines), "utf-8")
    return run_training(config, folder, train_unified)


def examples(segmenter: Segmenter, sentences: list[Sentence]) -> Tensor:
    """Rows of features, the share of occurrences as a gold word, and the share as a full name."""
    with Shards("".join(s.words) for s in sentences) as shards:
        survey = Survey(segmenter, shards, local_map, MIN_COUNT)
    words = Counter(fold_width(word) for s in sentences for word in s.words)
    names = Counter(s.words[i] + s.words[i + 1] for s in sentences for i in full_names(s))
    gold = torch.tensor([[words[word], names[word]] for word in survey.words])
    return torch.cat(
        [ranker.features(survey), gold / survey.total("count").float().unsqueeze(1)], 1
    )


def collect() -> Tensor:
    data = Config().data
    corpus = load_sentences(data.train, data)
    rows = []
    for first, last, hidden in SPLITS:
        start, end = int(first * len(corpus)), int(last * len(corpus))
        held_out = corpus[:start] + corpus[end:]
        with tempfile.TemporaryDirectory() as folder:
            segmenter = Segmenter.load(
                weak_model(corpus[start:end], held_out, hidden, Path(folder))
            )
            for slices in SLICES:
                size = len(held_out) // slices
                rows += [examples(segmenter, held_out[n * size :][:size]) for n in range(slices)]
    return torch.cat(rows)


def fit(rows: Tensor) -> torch.nn.Module:
    """Standards differ on whether a full name is one word, so full names teach nothing."""
    rows = rows[rows[:, -1] < 0.5]
    inputs, targets = rows[:, :-2], rows[:, -2].clamp(max=1)
    torch.manual_seed(0)
    network = ranker.network(inputs.shape[1])
    batches = [batch for _ in range(8) for batch in torch.randperm(len(rows)).split(512)]
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, total_steps=len(batches))
    for batch in batches:
        loss = torch.nn.functional.binary_cross_entropy_with_logits(
            network(inputs[batch]), targets[batch]
        )
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ranker.WEIGHTS)
    arguments = parser.parse_args()
    state = fit(collect()).state_dict()
    weights = {name: value.double().round(decimals=4).tolist() for name, value in state.items()}
    with atomic_write(arguments.out) as file:
        file.write(json.dumps(weights).encode() + b"\n")


if __name__ == "__main__":
    main()
