import argparse
import json
from collections.abc import Callable
from typing import Any

from torchseg.cli import options
from torchseg.errors import TorchsegError
from torchseg.runtime.modelfile import ModelFile

_LABELS = {
    "precision": "precision",
    "recall": "recall",
    "f": "F",
    "oov_rate": "OOV rate",
    "oov_recall": "OOV recall",
    "iv_recall": "IV recall",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "gold", metavar="GOLD", help="segmented text, word/POS, CoNLL-U or JSON Lines"
    )
    options.add_segmenter(parser)
    options.add_engine(parser)
    parser.add_argument("--pred", metavar="F", help="score this output instead of a model")
    parser.add_argument("--vocab", metavar="F", help="the training words (default: the model's)")
    parser.add_argument(
        "--dictionary",
        action="append",
        default=[],
        metavar="F",
        help="a word list, for typing errors",
    )
    parser.add_argument(
        "--against-model", metavar="M", help="compare with this model, by paired bootstrap"
    )
    parser.add_argument(
        "--against-pred", metavar="F", help="compare with this output, by paired bootstrap"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    from torchseg.evaluation.error_types import unseen_word_errors
    from torchseg.evaluation.outputs import predict, read_gold, read_predictions
    from torchseg.evaluation.scores import paired_bootstrap, score
    from torchseg.segmenter import Segmenter

    if arguments.pred and (arguments.model or arguments.words or arguments.hints):
        raise TorchsegError(
            "--pred takes the place of a model: to compare two systems use --against-pred"
        )
    if arguments.against_model and arguments.against_pred:
        raise TorchsegError("give only one of --against-model and --against-pred")
    sentences = read_gold(arguments.gold, arguments.encoding)
    gold = [sentence.words for sentence in sentences]
    known: Callable[[str], bool] | None = None
    if arguments.pred:
        file = ModelFile()
        predicted = read_predictions(arguments.pred, sentences, arguments.gold, arguments.encoding)
    else:
        segmenter = options.load_segmenter(arguments, arguments.model)
        file, predicted = segmenter._file, predict(segmenter, sentences)
        known = file.knows
    if arguments.vocab:
        known = set(options.read_list(arguments.vocab, arguments)).__contains__

    report: dict[str, Any] = score(gold, predicted, known)._asdict()
    if known:
        lists = [*arguments.dictionary, *arguments.hints, *arguments.words]
        listed = {word for path in lists for word in options.read_list(path, arguments)}
        surnames = {name[1:] for name in file.json("names", {}) if name.startswith("s")}
        report["oov_types"] = unseen_word_errors(gold, predicted, known, listed, surnames)
    if arguments.against_pred or arguments.against_model:
        if arguments.against_pred:
            other = read_predictions(
                arguments.against_pred, sentences, arguments.gold, arguments.encoding
            )
        else:
            other = predict(Segmenter.load(arguments.against_model, arguments.device), sentences)
        report["comparison"] = {
            "other_f": score(gold, other).f,
            **paired_bootstrap(gold, predicted, other)._asdict(),
        }
    print(json.dumps(report) if arguments.json else _as_text(report))


def _as_text(report: dict[str, Any]) -> str:
    lines = [
        f"{'gold words':16}{report['gold_words']}",
        f"{'output words':16}{report['predicted_words']}",
    ]
    lines += [
        f"{label:16}{report[key]:.4f}" for key, label in _LABELS.items() if report[key] is not None
    ]
    if "oov_types" in report:
        lines += ["", f"{'unseen words':16}{'count':>7}{'missed':>8}"]
        lines += [
            f"{kind:16}{row['words']:7}{row['errors']:8}"
            for kind, row in report["oov_types"].items()
        ]
    if other := report.get("comparison"):
        verdict = "significant" if other["significant"] else "not significant"
        lines += [
            "",
            f"the other system's F is {other['other_f']:.4f}: "
            f"difference {other['difference']:+.4f}, "
            f"95% interval {other['low']:+.4f} to {other['high']:+.4f}, {verdict}",
        ]
    return "\n".join(lines)
