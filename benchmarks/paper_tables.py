"""Reproduce the PKU column of li2015 tables V, VII, XI, XIV, XV, XVII, XVIII and XX.

Each cell is our F, then the paper's in brackets. A star marks a significant difference from the
row's baseline, by paired bootstrap.
"""

from functools import cache

import torch
from common import (
    DOMAINS,
    arguments,
    cut_gold,
    f_score,
    figure,
    gold_set,
    nested_shares,
    save,
    table,
    train,
)

from torchseg import Segmenter
from torchseg.config import Data, Maxent
from torchseg.evaluation.scores import paired_bootstrap, score
from torchseg.hints.suffixes import bias_statuses
from torchseg.text.corpora import Sentence
from torchseg.training.corpus import load_sentences, make_stream

ARGS = arguments(__doc__)
PKU = gold_set(ARGS.data, "PKU")
FAMILIES = {"generative": "generative", "discriminative": "maxent", "integrated": "baseline"}
SHARES = (0, 0.2, 0.4, 0.6, 0.8, 1)
LISTS = [
    *Maxent().lexicons,
    *(
        str(ARGS.data / "wordlists" / name)
        for name in ("zhwiktionary_words.txt", "zhwiki_titles.txt")
    ),
]


def model(family: str, variant: str) -> Segmenter:
    counts, maxent = family != "discriminative", family != "generative"
    dictionary = [
        f"dictionary.factor={counts}",
        "dictionary.context=3",
        f"dictionary.templates={maxent}",
    ]
    listed = [*dictionary, f"dictionary.words={LISTS}"]
    overrides = {
        "baseline": [],
        "hints": dictionary,
        "dictionary": listed,
        "forced": ["entities.forced=true"],
        "entities": [
            f"entities.factor={counts}",
            f"entities.maxent={'second' if maxent else 'none'}",
        ],
        "both": [*listed, "entities.factor=true", "entities.maxent=joint"],
    }.get(variant, [f"suffixes.{'factor' if counts else 'templates'}={variant}"])
    run = train(
        ARGS.runs,
        f"paper-{family}-{variant}",
        FAMILIES[family],
        "compile.enabled=false",
        *overrides,
        share=True,
    )
    return Segmenter.load(run)


@cache
def results(family: str, variant: str) -> tuple[list[list[str]], list[float]]:
    """The output on PKU, and for an integrated model the F on each domain."""
    segmenter = model(family, variant)
    domains = DOMAINS if family == "integrated" else ()
    return cut_gold(segmenter, PKU), [
        f_score(segmenter, gold_set(ARGS.data, name)) for name in domains
    ]


def marked(output: list[list[str]], baseline: list[list[str]], paper: float) -> str:
    star = "\\*" * paired_bootstrap(PKU, output, baseline).significant
    return f"{score(PKU, output).f:.4f}{star} ({paper:.3f})"


def cell(family: str, variant: str, paper: float) -> str:
    return marked(results(family, variant)[0], results(family, "baseline")[0], paper)


def by_family(title: str, paper: dict[str, tuple[float, ...]]) -> None:
    rows = (
        [v, *(cell(f, v, p) for f, p in zip(FAMILIES, figures, strict=True))]
        for v, figures in paper.items()
    )
    table(title, ["", *FAMILIES], list(rows))


def coverage() -> None:
    paper = {
        "generative": (0.956, 0.960, 0.964, 0.968, 0.971, 0.975),
        "discriminative": (0.951, 0.957, 0.964, 0.970, 0.976, 0.983),
        "integrated": (0.957, 0.963, 0.968, 0.973, 0.979, 0.984),
        "word-based": (0.932, 0.942, 0.952, 0.961, 0.970, 0.980),
    }
    plot, axes = figure()
    columns = []
    for family, figures in paper.items():
        segmenter = (
            model(family, "hints")
            if family in FAMILIES
            else Segmenter.load(train(ARGS.runs, "word_trigram", "word_trigram"))
        )
        unseen = {word for words in PKU for word in words if not segmenter._file.knows(word)}
        outputs = [
            cut_gold(segmenter.with_words(part, force=False), PKU)
            for part in nested_shares(unseen, SHARES)
        ]
        baseline = results(family, "baseline")[0] if family in FAMILIES else outputs[0]
        columns.append(
            [
                marked(output, baseline, figure)
                for output, figure in zip(outputs, figures, strict=True)
            ]
        )
        axes.plot(
            [100 * share for share in SHARES],
            [score(PKU, output).f for output in outputs],
            "o-",
            label=family,
        )
    axes.set(xlabel="unseen test words in the dictionary (%), an oracle", ylabel="PKU F")
    axes.legend()
    save(plot, ARGS.plots / "coverage.png")
    rows = zip((f"{share:.0%}" for share in SHARES), *columns, strict=True)
    table(
        "Table V (an oracle; the paper's figures are over four corpora)", ["coverage", *paper], rows
    )


def bias_rates() -> None:
    decoder = model("generative", "bias")._torch.decoder
    corpus = make_stream(load_sentences(Data().train, Data()), decoder.alphabet)
    test = make_stream([Sentence(words, []) for words in PKU], decoder.alphabet)
    levels, matching = decoder.scorer.evidence.suffixes.levels, []
    for level in levels(corpus.units).unbind(1):
        status = bias_statuses(torch.zeros_like(level), level).gather(1, corpus.tags.unsqueeze(1))[
            corpus.real
        ]
        matching.append(float(((status > 0) & (status % 2 == 0)).float().mean()))
    unseen = (levels(test.units)[test.real] == 0).float().mean(0).tolist()
    rows = {
        "XVII: matching rate in training": zip(matching, (0.996, 0.977, 0.923, 0.686), strict=True),
        "XVIII: unseen in the test set": zip(unseen, (0.457, 0.135, 0.135, 0.002), strict=True),
    }
    cells = (
        [name, *(f"{ours:.3f} ({paper:.3f})" for ours, paper in row)] for name, row in rows.items()
    )
    table("Tables XVII and XVIII", ["", "qs", "ql", "qr", "qf"], cells)


def main() -> None:
    baseline = {"baseline": (0.953, 0.947, 0.957)}
    by_family(
        "Table XI", baseline | {"forced": (0.926, 0.919, 0.928), "entities": (0.954, 0.949, 0.958)}
    )
    held_out = model("integrated", "entities")._file.arrays()["recognizer.held_out_f"]
    print(f"\nThe recogniser's F on held-out text: {held_out:.4f}")
    by_family("Table VII", baseline | {"dictionary": (0.967, 0.967, 0.977)})
    coverage()
    suffixes = {
        "XIV: generative": {
            "baseline": 0.953,
            "tseng": 0.952,
            "zhang": 0.952,
            "productivity": 0.953,
            "bias": 0.954,
        },
        "XV: discriminative": {"baseline": 0.947, "tseng": 0.947, "zhang": 0.946, "bias": 0.947},
    }
    for title, paper in suffixes.items():
        table(
            f"Table {title}",
            list(paper),
            [[cell(title.split()[1], *item) for item in paper.items()]],
        )
    bias_rates()
    paper = {"baseline": 0.957, "dictionary": 0.977, "entities": 0.958, "both": 0.979}
    rows = [
        [name, cell("integrated", name, f), *results("integrated", name)[1]]
        for name, f in paper.items()
    ]
    table("Table XX, with the domain sets", ["", "PKU", *DOMAINS], rows)


main()
