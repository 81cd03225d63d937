import argparse
import sys
from pathlib import Path

from torchseg.cli import options
from torchseg.segmenter import Segmenter


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_raw(parser)
    parser.add_argument("--out", required=True, metavar="MODEL")
    options.add_model(parser)
    parser.add_argument("--gold", metavar="F", help="segmented sentences that must come out right")
    parser.add_argument(
        "--rounds", type=options.positive, metavar="N", help="the most rounds of discovery"
    )
    options.add_scheduler(parser)


def run(arguments: argparse.Namespace) -> None:
    from torchseg.discovery.adaptation import ROUNDS, adapt

    options.refuse_overwriting(arguments.out, [*arguments.raw, arguments.gold])
    before = Segmenter.load(arguments.model, arguments.device)
    after = adapt(
        map(Path, arguments.raw),
        arguments.out,
        before,
        gold=arguments.gold,
        rounds=arguments.rounds or ROUNDS,
        encoding=arguments.encoding,
        scheduler=arguments.scheduler,
    )
    hints, phrases = (
        len(new) - len(old) for new, old in zip(after._words, before._words, strict=True)
    )
    corrected = f" and {phrases:,} corrections" if arguments.gold else ""
    print(f"wrote {arguments.out} with {hints:,} new words{corrected}", file=sys.stderr)
