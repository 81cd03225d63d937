"""Precision and recall of each discovery method, and what adapting gains."""

from functools import partial
from itertools import accumulate
from pathlib import Path

from common import DOMAINS, arguments, f_score, figure, gold_set, save, seconds, table

import torchseg
from torchseg.cluster import local_map
from torchseg.discovery.discover import MIN_COUNT, ranked
from torchseg.discovery.methods import METHODS
from torchseg.discovery.shards import HAN, Shards
from torchseg.discovery.survey import Survey
from torchseg.text.folding import fold_width

ARGS = arguments(__doc__, ["curves", "adapting"])
BUNDLED = torchseg.Segmenter.load()
SETS = (*DOMAINS, "PKU")


def raw(name: str) -> list[str] | list[Path]:
    path = ARGS.data / f"domains/{name}_raw.txt"
    return [path] if path.exists() else list(map("".join, gold_set(ARGS.data, name)))


def curves() -> None:
    """Only candidates that occur in the gold text can be judged, so only those are counted."""
    plot, panels = figure(len(SETS))
    precision: dict[str, list[float]] = {method: [] for method in METHODS}
    for name, axes in zip(SETS, panels, strict=True):
        gold = gold_set(ARGS.data, name)
        text = fold_width("\n".join(map("".join, gold)))
        words = {fold_width(word) for sentence in gold for word in sentence}
        unseen = {
            word
            for word in words
            if len(word) > 1 and HAN.search(word) and not BUNDLED._file.knows(word)
        }
        with Shards(raw(name)) as shards:
            survey = Survey(BUNDLED, shards, local_map, MIN_COUNT)
        judged = {word for word in survey.words if word in text}
        for method, scoring in METHODS.items():
            right = [
                new.word in unseen
                for new in ranked(survey, scoring(survey), 0)
                if new.word in judged
            ]
            points = [
                (found / len(unseen), found / rank)
                for rank, found in enumerate(accumulate(right), 1)
                if right[rank - 1]
            ]
            precision[method].append(sum(p for _, p in points) / len(unseen))
            axes.plot(
                *zip(*points, strict=True), label=method, linewidth=2.5 if method == "ranker" else 1
            )
        axes.set(title=name, xlabel="recall")
    panels[0].set(ylabel="precision")
    panels[-1].legend()
    save(plot, ARGS.plots / "discovery.png")
    table(
        "Average precision",
        ["", *SETS],
        ([method, *values] for method, values in precision.items()),
    )


def adapting() -> None:
    rows = []
    for name in SETS:
        gold, out = gold_set(ARGS.data, name), ARGS.runs / f"adapted-{name}.safetensors"
        taken = seconds(partial(torchseg.adapt, raw(name), out))
        listed = BUNDLED.with_words((new.word for new in torchseg.discover(raw(name))), force=False)
        scores = (f_score(model, gold) for model in (BUNDLED, listed, torchseg.Segmenter.load(out)))
        rows.append([name, *scores, f"{taken:.0f}"])
    rows.insert(
        3, ["mean of the three", *(sum(row[n] for row in rows[:3]) / 3 for n in (1, 2, 3)), ""]
    )
    table("F", ["", "bundled", "discover, then --hints", "adapt", "adapting (s)"], rows)


for part in ARGS.only:
    globals()[part]()
