"""torchseg beside jieba, rjieba and thulac, on one thread, in one run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from common import arguments, figure, gold_set, save, seconds, table
from processes import measure

from torchseg import Segmenter
from torchseg.evaluation.scores import score
from torchseg.text.files import read_lines

ARGS = arguments(__doc__)
TOOLS = {
    "torchseg": "import torchseg; cut = torchseg.cut",
    "rjieba": "import rjieba; cut = rjieba.cut",
    "jieba": "import jieba; cut = jieba.lcut",
    "thulac": "import thulac; t = thulac.thulac(seg_only=True); "
    "cut = lambda s: [w for w, _ in t.cut(s)]",
}
SHORT = "今天的天气很好，我们去公园散步。"


def each(cut: Callable[[str], object], lines: list[str]) -> None:
    for line in lines:
        cut(line)


def main() -> None:
    torch.set_num_threads(1)
    gold = gold_set(ARGS.data, "PKU")
    pku = list(read_lines(ARGS.data / "icwb2/testing/pku_test.utf8"))
    domain = [
        line for name in ("dm", "pt") for line in read_lines(ARGS.data / f"domains/{name}_raw.txt")
    ]
    cuts, jobs = {}, {}
    for name, setup in TOOLS.items():
        scope: dict[str, Any] = {}
        exec(setup, scope)
        cuts[name] = scope["cut"]
        cuts[name](SHORT)  # loads the model
        jobs[name] = partial(each, cuts[name])
    tensors = Segmenter.load(engine="torch")
    cuts["torchseg, torch engine"], jobs["torchseg, torch engine"] = tensors.cut, tensors.cut_batch
    setups = TOOLS | {
        "torchseg, torch engine": "import torchseg as t; cut = t.Segmenter.load(engine='torch').cut"
    }

    # The tools take turns, and each keeps its best time, so that noise falls on all alike.
    speeds = {name: [0.0, 0.0] for name in jobs}
    for turn in range(5):
        for name, job in jobs.items():
            for column, lines in enumerate((pku, domain)):
                if not turn or (
                    speeds[name][0] > 0.1 and (not column or speeds[name][1] > 1 or turn < 2)
                ):
                    speed = sum(map(len, lines)) / seconds(partial(job, lines)) / 1e6
                    speeds[name][column] = max(speeds[name][column], speed)

    plot, axes = figure()
    rows = []
    for name, cut in cuts.items():
        f = score(gold, [cut("".join(words)) for words in gold]).f
        latency = min(seconds(partial(each, cut, [SHORT] * 100)) for _ in range(5)) * 1e4
        start = min(measure(f"{setups[name]}; cut('你好')") for _ in range(3))
        cells = (
            f"{speed:.2f} ({speed / peer:.2f}×)"
            for speed, peer in zip(speeds[name], speeds["rjieba"], strict=True)
        )
        rows.append(
            [name, f, *cells, f"{latency:.1f}", f"{start.seconds:.3f}", f"{start.megabytes:.0f}"]
        )
        axes.plot(speeds[name][0], f, "o")
        axes.annotate(
            name, (speeds[name][0], f), xytext=(0, 7), textcoords="offset points", ha="center"
        )
    header = [
        "",
        "PKU F",
        "PKU text",
        "domain text",
        "short sentence (µs)",
        "cold start (s)",
        "memory (MB)",
    ]
    table("Millions of characters a second, and the ratio to rjieba", header, rows)
    axes.set(xscale="log", xlabel="millions of characters a second, one thread", ylabel="PKU F")
    axes.margins(0.12)
    save(plot, ARGS.plots / "speed.png")


main()
