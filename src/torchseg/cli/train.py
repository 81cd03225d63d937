import argparse
import sys
from pathlib import Path

from torchseg.config import load_config


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "overrides", nargs="*", metavar="key=value", help="settings, as in docs/training.md"
    )
    parser.add_argument(
        "--config", metavar="F", help="a YAML file (default: the settings of configs/default.yaml)"
    )
    parser.add_argument("--out", metavar="DIR", help="default: checkpoints/ and the config's name")
    parser.add_argument("--device", metavar="D", help="cpu, cuda, cuda:N or mps")


def run(arguments: argparse.Namespace) -> None:
    device = [f"device={arguments.device}"] if arguments.device else []
    config = load_config(arguments.config, [*arguments.overrides, *device])
    out = Path(arguments.out or Path("checkpoints", Path(arguments.config or "default").stem))

    from torchseg.training.run import Trainer, run_training
    from torchseg.training.unified import train_unified

    trainer: Trainer = train_unified
    if config.system != "unified":
        from torchseg.baselines.training import baseline_trainer

        trainer = baseline_trainer(config)
    try:
        print(run_training(config, out, trainer))
    except KeyboardInterrupt:
        print("\ninterrupted: run the same command to resume", file=sys.stderr)
        raise
