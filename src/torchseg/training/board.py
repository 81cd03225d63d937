"""What a run tells TensorBoard."""

import html
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from itertools import islice
from pathlib import Path

from torchseg.config import Config
from torchseg.errors import require
from torchseg.evaluation.scores import Scores, Segmentation, score


class Board:
    def __init__(self, folder: Path, config: Config) -> None:
        require("tensorboard", "train")
        self._writer = require("torch.utils.tensorboard", "train").SummaryWriter(str(folder))
        settings = json.dumps(asdict(config), indent=2, ensure_ascii=False)
        self._writer.add_text("config", re.sub("(?m)^", "    ", settings))

    def scalar(self, name: str, value: float, step: int) -> None:
        self._writer.add_scalar(name, value, step)

    def dev(
        self, gold: Segmentation, predicted: Segmentation, known: Callable[[str], bool], step: int
    ) -> Scores:
        scores = score(gold, predicted, known)
        for name in ("precision", "recall", "f", "oov_recall", "iv_recall"):
            if (value := getattr(scores, name)) is not None:
                self.scalar(f"dev/{name}", value, step)
        wrong = ((g, p) for g, p in zip(gold, predicted, strict=True) if list(g) != list(p))
        samples = [f"gold:  {' '.join(g)}\nmodel: {' '.join(p)}" for g, p in islice(wrong, 5)]
        text = html.escape("\n\n".join(samples) or "no errors")
        self._writer.add_text("dev/errors", f"<pre>{text}</pre>", step)
        return scores

    def close(self) -> None:
        self._writer.close()
