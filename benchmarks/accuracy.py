"""The accuracy of the bundled model and of the baseline, and what each later step costs."""

import json
import subprocess
import sys
from dataclasses import fields

import opencc
import torch
from common import (
    DOMAINS,
    GOLD,
    arguments,
    cut_gold,
    f_score,
    gold_set,
    nested_shares,
    table,
    train,
)
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from torchseg import Segmenter, read_words
from torchseg.baselines import subword_rules
from torchseg.config import Data
from torchseg.evaluation.scores import score
from torchseg.runtime.export import export
from torchseg.text import layout
from torchseg.text.files import read_lines
from torchseg.text.folding import fold_width
from torchseg.training.corpus import load_split

ARGS = arguments(
    __doc__, ["scores", "hints", "costs", "agreement", "weights", "additions", "corpora"]
)
PKU = gold_set(ARGS.data, "PKU")
BUNDLED = Segmenter.load()


def scores() -> None:
    rows = []
    for name in GOLD:
        gold = gold_set(ARGS.data, name)
        result = score(gold, cut_gold(BUNDLED, gold), BUNDLED._file.knows)
        rows.append([name, *result[:3], *result[5:]])
    table("The bundled model", ["", "P", "R", "F", "OOV rate", "OOV recall", "IV recall"], rows)
    rows = []
    for config in ("generative", "maxent", "baseline", "default"):
        segmenter = Segmenter.load(train(ARGS.runs, config, config))
        rows.append(
            [config, *(f_score(segmenter, gold_set(ARGS.data, name)) for name in ("PKU", *DOMAINS))]
        )
    table("Configs", ["", "PKU", *DOMAINS], rows)


def hints() -> None:
    shares, rows = (0, 0.2, 0.4, 0.6, 0.8, 1), []
    for name in ("PKU", *DOMAINS):
        gold = gold_set(ARGS.data, name)
        unseen = {word for words in gold for word in words if not BUNDLED._file.knows(word)}
        rows.append(
            [
                name,
                *(
                    f_score(BUNDLED.with_words(part, force=False), gold)
                    for part in nested_shares(unseen, shares)
                ),
            ]
        )
    table(
        "Unseen test words as hints (an oracle)", ["", *(f"{share:.0%}" for share in shares)], rows
    )


def costs() -> None:
    lists = (
        ARGS.data / f"wordlists/thuocl/THUOCL_{name}.txt" for name in ("animal", "food", "car")
    )
    convert = opencc.OpenCC("s2t").convert
    traditional = [
        layout.split_at(convert("".join(words)), layout.word_ends(words)) for words in PKU
    ]
    rows = {
        "the bundled model": f_score(BUNDLED, PKU),
        "before compiling": f_score(
            Segmenter.load(train(ARGS.runs, "default", "default") / "factors.safetensors"), PKU
        ),
        "pattern rules off": f_score(Segmenter.load(patterns=False), PKU),
        "unrelated hints": f_score(
            BUNDLED.with_words((w for path in lists for w in read_words(path)), force=False), PKU
        ),
        "traditional script": f_score(BUNDLED, traditional),
    }
    table("PKU F", ["", "F"], rows.items())


_RUN_EXPORT = """
import json, sys
sys.modules["torchseg"] = None
import torch
module, texts = torch.jit.load(sys.argv[1]), json.load(sys.stdin)
ends = []
for start in range(0, len(texts), int(sys.argv[2])):
    batch = [torch.tensor(list(map(ord, t))) for t in texts[start:][: int(sys.argv[2])]]
    rows = module(torch.nn.utils.rnn.pad_sequence(batch, True), torch.tensor(list(map(len, batch))))
    ends += [row.nonzero()[:, 0].tolist() for row in rows]
print(json.dumps(ends))
"""


def agreement() -> None:
    tensors = Segmenter.load(engine="torch")
    rows = [
        [f"both engines on {name}", cut_gold(BUNDLED, gold) == cut_gold(tensors, gold)]
        for name in GOLD
        if (gold := gold_set(ARGS.data, name))
    ]
    expected = [layout.word_ends(words).nonzero()[0].tolist() for words in cut_gold(BUNDLED, PKU)]
    export(tensors._torch.decoder, ARGS.runs / "bundled.pt")
    for size in (1, 64, len(PKU)):
        command = [sys.executable, "-c", _RUN_EXPORT, ARGS.runs / "bundled.pt", str(size)]
        output = subprocess.run(
            command,
            input=json.dumps(list(map("".join, PKU))),
            capture_output=True,
            text=True,
            check=True,
        )
        rows.append(
            [f"TorchScript on PKU in batches of {size}", json.loads(output.stdout) == expected]
        )
    for name in ("pku", "msr", "as", "cityu"):
        legacy, utf8 = (
            read_lines(ARGS.data / f"icwb2/testing/{name}_test.{end}") for end in ("txt", "utf8")
        )
        rows.append(
            [
                f"lines of {name}_test.txt unlike its UTF-8 twin's",
                sum(a != b for a, b in zip(legacy, utf8, strict=True)),
            ]
        )
    table("Agreement", ["", ""], rows)


def weights() -> None:
    """These runs leave the dev set out of the factors, so it can score them."""
    dev, rows = [sentence.words for sentence in load_split(Data(), 0)[1]], []
    for config in ("baseline", "default"):
        run = train(ARGS.runs, f"{config}-dev", config, "data.refit=false", share=True)
        exact = Segmenter.load(run / "factors.safetensors")
        learned, tensor, grid = f_score(exact, dev), exact._engine.decoder.scorer.weights, {}
        alpha = float(tensor[0] / tensor[:2].sum())
        for step in range(21):
            tensor[:2] = torch.tensor([step, 20 - step]) / 20
            grid[step / 20] = f_score(exact, dev)
        best = max(grid, key=grid.__getitem__)
        rows.append(
            [
                config,
                f"{alpha:.2f}",
                learned,
                f"{best:.2f}",
                grid[best],
                f_score(Segmenter.load(run), dev),
            ]
        )
    table(
        "Dev F",
        ["", "learned alpha", "F", "best alpha of a grid", "F", "learned and compiled"],
        rows,
    )


def additions() -> None:
    """What each candidate adds to the default model on its dev set."""
    corpus, dev = ([s.words for s in part] for part in load_split(Data(), 0))
    held_out = ("data.refit=false", "compile.enabled=false")
    default = Segmenter.load(
        train(ARGS.runs, "default-dev", "default", held_out[0], share=True) / "factors.safetensors"
    )
    output = cut_gold(default, dev)
    rows = {"nothing": score(dev, output).f}
    for override in ("dictionary.templates=true", "suffixes.factor=bias", "entities.factor=true"):
        run = train(
            ARGS.runs,
            f"default-dev-{override.split('.')[0]}",
            "default",
            *held_out,
            override,
            share=True,
        )
        # The run's own dev score, which for entities uses out-of-fold labels.
        rows[override] = float(
            EventAccumulator(str(run / "tensorboard")).Reload().Scalars("dev/f")[-1].value
        )
    patterns, switches = (
        subword_rules.collect([list(map(fold_width, words)) for words in corpus]),
        [field.name for field in fields(subword_rules.Switches)],
    )
    for switch in switches:
        correct = subword_rules.corrector(
            subword_rules.Switches(*(name == switch for name in switches)), patterns
        )
        fixed = [
            layout.split_at(
                text := "".join(words), correct(fold_width(text), layout.word_ends(words))
            )
            for words in output
        ]
        rows[f"xu2010 {switch}"] = score(dev, fixed).f
    table("Dev F of the default model", ["added", "F"], rows.items())


def corpora() -> None:
    rows = []
    for name in ("MSR", "CITYU", "AS"):
        source = ARGS.data / f"icwb2/training/{name.lower()}_training.partial.utf8"
        run = train(ARGS.runs, f"partial-{name}", f"sighan_{name.lower()}", f"data.train={source}")
        rows.append(
            [
                name,
                f_score(Segmenter.load(run), gold_set(ARGS.data, name)),
                (run / "seconds").read_text(),
            ]
        )
    table("The baseline on parts of the other corpora", ["", "F", "training (s)"], rows)


for part in ARGS.only:
    globals()[part]()
