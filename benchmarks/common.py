"""What the benchmarks share. docs/evaluation.md describes the layout of `--data`."""

import argparse
import random
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from torchseg import Segmenter
from torchseg.baselines.training import baseline_trainer
from torchseg.config import load_config
from torchseg.evaluation.outputs import read_gold
from torchseg.evaluation.scores import Segmentation, score
from torchseg.training.run import run_training
from torchseg.training.unified import train_unified

ROOT = Path(__file__).parent.parent
DOMAINS = ("dl", "dm", "pt")
GOLD = {
    "PKU": "icwb2/gold/pku_test_gold.utf8",
    **{name: f"domains/{name}_test_gold.txt" for name in DOMAINS},
    "MSR": "icwb2/gold/msr_test_gold.utf8",
    "CITYU": "icwb2/gold/cityu_test_gold.utf8",
    "AS": "icwb2/gold/as_testing_gold.utf8",
    "UD": "ud/zh_gsdsimp-ud-test.conllu",
}


def arguments(description: str | None, parts: Iterable[str] = ()) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--runs",
        type=Path,
        default=ROOT / "checkpoints/benchmarks",
        help="trained models are kept here",
    )
    parser.add_argument("--plots", type=Path, default=ROOT / "docs/images")
    if parts := list(parts):
        parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    return parser.parse_args()


@cache
def gold_set(data: Path, name: str) -> list[list[str]]:
    return [sentence.words for sentence in read_gold(data / GOLD[name])]


def cut_gold(segmenter: Segmenter, gold: Segmentation) -> list[list[str]]:
    return segmenter.cut_batch(map("".join, gold))


def f_score(segmenter: Segmenter, gold: Segmentation) -> float:
    return score(gold, cut_gold(segmenter, gold)).f


def train(runs: Path, name: str, config: str, *overrides: str, share: bool = False) -> Path:
    """Train unless `runs/name` is already there. With `share`, runs reuse each other's stages."""
    out = runs / name
    if not (out / "seconds").exists():
        start = time.perf_counter()
        settings = load_config(ROOT / "configs" / f"{config}.yaml", overrides)
        trainer = train_unified if settings.system == "unified" else baseline_trainer(settings)
        run_training(settings, out, trainer, runs / "stages" if share else None)
        (out / "seconds").write_text(f"{time.perf_counter() - start:.0f}")
    return out


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def figure(columns: int = 1) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    plot = Figure(figsize=(6.4 if columns == 1 else 3.6 * columns, 4), layout="constrained")
    return plot, plot.subplots(1, columns, sharey=True)


def save(plot: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    plot.savefig(path, dpi=100)


def nested_shares(words: Iterable[str], shares: Iterable[float]) -> list[list[str]]:
    """Growing random parts of `words`, each holding the one before."""
    shuffled = sorted(words)
    random.Random(0).shuffle(shuffled)
    return [shuffled[: round(share * len(shuffled))] for share in shares]
