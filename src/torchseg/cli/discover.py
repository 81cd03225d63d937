import argparse
import csv
import io
import sys
from pathlib import Path

from torchseg.cli import options
from torchseg.segmenter import Segmenter
from torchseg.text.files import atomic_write
from torchseg.text.wordlists import as_cell


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_raw(parser)
    parser.add_argument("--out", required=True, metavar="WORDS.tsv")
    options.add_model(parser)
    parser.add_argument(
        "--method", default="ranker", help="ranker, wsr, gwsr, av, av-filtered, rav or combined"
    )
    parser.add_argument("--min-count", type=options.positive, default=2, metavar="N")
    parser.add_argument(
        "--min-score", type=float, metavar="X", help="default: as in docs/discovery.md"
    )
    parser.add_argument(
        "--top", type=options.positive, metavar="N", help="keep only the best N words"
    )
    options.add_scheduler(parser)


def run(arguments: argparse.Namespace) -> None:
    from torchseg.discovery.discover import discover

    options.refuse_overwriting(arguments.out, [*arguments.raw, arguments.model])
    with atomic_write(arguments.out) as file:
        words = discover(
            map(Path, arguments.raw),
            Segmenter.load(arguments.model, arguments.device),
            method=arguments.method,
            min_count=arguments.min_count,
            min_score=arguments.min_score,
            encoding=arguments.encoding,
            scheduler=arguments.scheduler,
        )[: arguments.top]
        table = io.StringIO()
        writer = csv.writer(table, delimiter="\t", lineterminator="\n")
        writer.writerow(["word", "score", "count", "example"])
        for word, score, count, example in words:
            writer.writerow(
                [as_cell(word), f"{score:.4f}", count, as_cell(" ".join(example.split()))]
            )
        file.write(table.getvalue().encode("utf-8"))
    advice = "" if words else ": give more text, or lower --min-score"
    print(f"wrote {len(words):,} new words to {arguments.out}{advice}", file=sys.stderr)
