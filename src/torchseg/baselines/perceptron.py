"""zhang2011 4.2: the averaged perceptron (Collins 2002) with the templates of its table 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from tqdm import tqdm

from torchseg import codes
from torchseg.baselines.base import Cutter, Job, Stored, by_text, end_to_end_cuts
from torchseg.factors import chain
from torchseg.factors.linear import feature_keys, index_features, ngram
from torchseg.factors.tagger import Tagger, segments
from torchseg.tensors import State, tags_of
from torchseg.text import layout
from torchseg.training.tagger import segment_batches

TEMPLATES = [
    *(ngram("unit", offset) for offset in (-1, 0, 1)),
    *(ngram("unit", offset, offset + 1) for offset in (-2, -1, 0, 1)),
]


@dataclass
class Options:
    epochs: int = 10
    batch_size: int = 256  # characters decoded between updates
    rules: bool = True


def train(options: Options, job: Job) -> State:
    units, _ = job.alphabet(torch.from_numpy(layout.end_to_end(list(map("".join, job.sentences)))))
    tags = tags_of(end_to_end_cuts(list(map(layout.word_ends, job.sentences)))).to(job.device)
    keys, rows = index_features(feature_keys(TEMPLATES, {"unit": units}))
    rows = rows.to(job.device)
    batches = segment_batches(*segments(units != codes.EDGE, 32), options.batch_size)
    # The last four rows are the transitions. `delayed` sums each update times its step, which
    # gives the average without touching every weight at every step.
    weights = torch.zeros(len(keys) + 5, 4, device=job.device)
    delayed = torch.zeros_like(weights)
    step = 0
    for epoch in tqdm(range(options.epochs), desc="perceptron", leave=False, disable=None):
        mistakes = 0
        for number in torch.randperm(len(batches)).tolist():
            positions, live = (part.to(job.device) for part in batches[number])
            features, gold = rows[positions].long(), tags[positions]
            guess = chain.best_labels(weights[features].sum(2), weights[-4:], live.sum(1))
            wrong = (guess != gold) & live
            moved = (wrong[:, 1:] | wrong[:, :-1]) & live[:, 1:]
            for labels, sign in ((gold, 1.0), (guess, -1.0)):
                emitted = features[wrong] * 4 + labels[wrong].unsqueeze(1)
                passed = (len(weights) - 4 + labels[:, :-1][moved]) * 4 + labels[:, 1:][moved]
                cells = torch.cat([emitted.flatten(), passed])
                update = torch.full(cells.shape, sign, device=job.device)
                weights.view(-1).index_add_(0, cells, update)
                delayed.view(-1).index_add_(0, cells, update * step)
            mistakes += int(wrong.sum())
            step += 1
        job.log("loss/perceptron", mistakes / len(units), epoch)
    average = (weights - delayed / step).cpu()
    return {"emissions.keys": keys, "emissions.weights": average[:-4], "transitions": average[-4:]}


def load(options: Options, stored: Stored) -> Cutter:
    tagger = Tagger(stored.state, TEMPLATES)

    def cut(texts: Sequence[str]) -> list[layout.Bools]:
        units, _ = stored.alphabet(torch.from_numpy(layout.end_to_end(texts)))
        tags = tagger({"unit": units}, *segments(units != codes.EDGE, 1024))
        return by_text(tags % 2 == 1, list(map(len, texts)))

    return cut
