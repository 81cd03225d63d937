"""Time and peak memory on large inputs, each in a fresh process."""

import random
import tempfile
from pathlib import Path

from common import arguments, table
from processes import Measured, measure

from torchseg.config import Data
from torchseg.text.files import read_lines
from torchseg.training.corpus import load_sentences

ARGS = arguments(__doc__, ["file", "line", "words", "adapting", "training"])
COMMAND = "import sys; from torchseg.cli import main; assert not main(sys.argv[1:])"
RAW = [line for name in ("dm", "pt") for line in read_lines(ARGS.data / f"domains/{name}_raw.txt")]
LONG_LINE = """
import sys, torchseg
text = open(sys.argv[1], encoding="utf-8").read()
assert sum(map(len, torchseg.Segmenter.load(engine=sys.argv[2]).cut(text))) == len(text)
"""
ADD_WORDS = """
import sys, torchseg
from torchseg.compat import jieba
if sys.argv[2] == "load_userdict":
    jieba.load_userdict(sys.argv[1])
else:
    for word in torchseg.read_words(sys.argv[1]):
        jieba.add_word(word)
jieba.lcut("你好")
"""


def file(path: Path) -> dict[str, Measured]:
    results, block = {}, "\n".join([*RAW, ""]).encode()
    for megabytes in (20, 200):
        path.write_bytes(block * round(megabytes * 1e6 / len(block)))
        for threads in (1, 2):
            runs = (
                measure(COMMAND, "cut", path, "--threads", threads, keep_output=False)
                for _ in range(3)
            )
            results[f"cut a {megabytes} MB file, --threads {threads}"] = min(runs)
    return results


def line(path: Path) -> dict[str, Measured]:
    results, text = {}, "".join(RAW)
    for name, source in (("with", text), ("without", "".join(filter(str.isalpha, text)))):
        for millions in (1, 10):
            path.write_text((source * 7)[: millions * 1_000_000], "utf-8")
            for engine in ("native", "torch"):
                results[f"one line of {millions}M characters {name} punctuation, {engine}"] = (
                    measure(LONG_LINE, path, engine)
                )
    return results


def words(path: Path) -> dict[str, Measured]:
    titles = ARGS.data / "wordlists/zhwiki_titles.txt"
    path.write_text("\n".join(list(read_lines(titles))[::30][:50_000]), "utf-8")
    return {
        "1.73M Wikipedia titles as hints": measure(COMMAND, "cut", path, "--hints", titles),
        **{
            f"50,000 words by {way}": measure(ADD_WORDS, path, way)
            for way in ("load_userdict", "add_word")
        },
    }


def respelled(lines: list[str], copy: int) -> list[str]:
    """A copy with a fifth of its characters shuffled, so that it brings n-grams of its own."""
    generator = random.Random(copy)
    characters = sorted({c for line in lines for c in line if "一" <= c <= "鿿"})
    chosen = generator.sample(characters, len(characters) // 5 if copy else 0)
    mapping = str.maketrans(dict(zip(chosen, sorted(chosen), strict=True)))
    return [line.translate(mapping) for line in lines]


def adapting(path: Path) -> dict[str, Measured]:
    results, text = {}, "\n".join(line for copy in range(10) for line in respelled(RAW, copy))
    for millions in (1, 20):
        path.write_text(text[: millions * 1_000_000], "utf-8")
        results[f"adapt on {millions}M characters"] = measure(
            COMMAND, "adapt", path, "--out", path.with_suffix(".model")
        )
    return results


def training(path: Path) -> dict[str, Measured]:
    results, corpus = {}, [" ".join(s.words) for s in load_sentences(Data().train, Data())]
    large = [line for copy in range(5) for line in respelled(corpus, copy)]
    config = Path(__file__).parent.parent / "configs/baseline.yaml"
    for lines in (large[: len(large) // 10], large):
        path.write_text("\n".join(lines), "utf-8")
        name = f"train the baseline on {sum(len(line.split()) for line in lines) / 1e6:.2f}M words"
        results[name] = measure(
            COMMAND,
            "train",
            "--config",
            config,
            f"data.train={path}",
            "--out",
            path.with_suffix(""),
        )
    return results


for part in ARGS.only:
    with tempfile.TemporaryDirectory() as folder:
        measured = globals()[part](Path(folder, "input.txt")).items()
    table(
        part,
        ["", "seconds", "peak MB"],
        ([name, f"{m.seconds:.1f}", f"{m.megabytes:.0f}"] for name, m in measured),
    )
