"""Train the other papers' systems, and score them beside the unified model."""

import random
from collections import Counter
from dataclasses import fields
from functools import partial

import torch
from common import DOMAINS, arguments, cut_gold, f_score, gold_set, seconds, table, train

from torchseg import Segmenter, read_words
from torchseg.baselines import subword_crf, subword_rules
from torchseg.baselines.matching_svm import CATEGORIES, ambiguity_categories
from torchseg.config import Data
from torchseg.evaluation.scores import score
from torchseg.runtime.modelfile import ModelFile, json_array, write_model
from torchseg.text.files import read_lines
from torchseg.text.folding import fold_width
from torchseg.training.corpus import load_sentences

ARGS = arguments(__doc__, ["bakeoff", "systems", "goh", "xu"])
PKU = gold_set(ARGS.data, "PKU")
WORDS = ARGS.data / "icwb2/gold/pku_training_words.utf8"


def bakeoff() -> None:
    matcher = Segmenter.load(train(ARGS.runs, "fmm-bakeoff", "fmm", f"options.words={WORDS}"))
    scores = score(PKU, cut_gold(matcher, PKU), set(read_words(WORDS)).__contains__)
    table("Forward matching with the bakeoff's word list", scores._fields, [scores])


def systems() -> None:
    known, rows = set(read_words(WORDS)).__contains__, []
    for name in (
        "fmm",
        "bmm",
        "word_trigram",
        "perceptron",
        "subword_crf",
        "matching_svm",
        "baseline",
        "default",
    ):
        run = train(ARGS.runs, name, name)
        segmenter, texts = Segmenter.load(run), list(map("".join, PKU))
        scores = score(PKU, segmenter.cut_batch(texts), known)
        speed = sum(map(len, texts)) / seconds(partial(segmenter.cut_batch, texts, threads=1))
        domains = sum(f_score(segmenter, gold_set(ARGS.data, domain)) for domain in DOMAINS) / 3
        rows.append(
            [
                name,
                scores.f,
                scores.oov_recall,
                domains,
                (run / "seconds").read_text(),
                f"{speed / 1e6:.2f}",
            ]
        )
    table(
        "Every system",
        ["", "PKU F", "OOV recall", "domain mean F", "training (s)", "M characters/s"],
        rows,
    )


def goh() -> None:
    corpus = [sentence.words for sentence in load_sentences(Data().train, Data())]
    random.Random(0).shuffle(corpus)
    split = len(corpus) * 4 // 5
    test, text, words = corpus[split:], ARGS.runs / "goh-train.txt", ARGS.runs / "goh-words.txt"
    ARGS.runs.mkdir(parents=True, exist_ok=True)
    text.write_text("\n".join(map(" ".join, corpus[:split])), "utf-8")
    words.write_text("\n".join(sorted(set().union(*corpus))), "utf-8")
    everything = f"options.words={words}"
    experiments = {
        "FMM, full dictionary (an oracle)": (0.973, "fmm", everything),
        "BMM, full dictionary (an oracle)": (0.975, "bmm", everything),
        "SVM, full dictionary (an oracle)": (0.990, "matching_svm", everything),
        "SVM, characters alone": (0.941, "matching_svm", "options.dictionary_share=0"),
        "SVM, 40/40": (0.951, "matching_svm", "options.dictionary_share=0.5"),
    }
    outputs, rows = [], []
    for number, (name, (paper, config, override)) in enumerate(experiments.items()):
        run = train(
            ARGS.runs,
            f"goh-{number}",
            config,
            f"data.train={text}",
            override,
            "options.rules=false",
        )
        outputs.append(cut_gold(Segmenter.load(run), test))
        rows.append([name, score(test, outputs[-1]).f, f"{paper:.3f}"])
    table("goh2005 tables 3 and 4", ["", "F", "paper"], rows)
    counts = sum(map(ambiguity_categories, outputs[0], outputs[1], test, outputs[2]), Counter())
    shares = [f"{counts[name] / counts.total():.2%}" for name in CATEGORIES]
    paper = ["96.35%", "2.23%", "0.19%", "0.55%", "0.51%", "0.17%"]
    table("goh2005 table 2", ["", *CATEGORIES], [["here", *shares], ["paper", *paper]])


def xu() -> None:
    """One CRF serves every cell: the new words and the switches only act when it cuts."""
    file = ModelFile(train(ARGS.runs, "subword_crf", "subword_crf"))
    corpus = [list(map(fold_width, s.words)) for s in load_sentences(Data().train, Data())]
    switches = [field.name for field in fields(subword_rules.Switches)]
    subwords, confident, _ = file.json("lists")

    def variant(new: list[str], rules: int) -> Segmenter:
        options = file.config["options"] | {name: n < rules for n, name in enumerate(switches)}
        arrays = file.arrays() | {"lists": json_array([subwords, confident, new])}
        write_model(ARGS.runs / "xu.safetensors", arrays, file.config | {"options": options})
        return Segmenter.load(ARGS.runs / "xu.safetensors")

    rows = []
    for name in DOMAINS:
        gold, path = gold_set(ARGS.data, name), ARGS.data / f"domains/{name}_raw.txt"
        raw = list(map(fold_width, read_lines(path) if path.exists() else map("".join, gold)))
        plain = variant([], 0)
        new = subword_crf.new_words(raw, plain._engine._cutter, corpus)
        rows.append(
            [name, f_score(plain, gold), *(f_score(variant(new, n), gold) for n in (0, 4, 6))]
        )
    table("xu2010 table 3", ["", "no new words", "basic", "+OOV rules", "+OOV and IV rules"], rows)


torch.set_num_threads(1)
for part in ARGS.only:
    globals()[part]()
