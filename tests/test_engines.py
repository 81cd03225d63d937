"""The two engines, the compiler, long texts and TorchScript."""

import json
import random

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from strategies import any_text, small_text, small_words

from torchseg import Segmenter, TorchsegError, trellis
from torchseg.evaluation.scores import score
from torchseg.runtime import formats, hashing, long_text
from torchseg.runtime.words import Words
from torchseg.text import layout


@pytest.fixture(scope="module")
def engines():
    return Segmenter.load(engine="native"), Segmenter.load(engine="torch")


@given(st.lists(any_text, max_size=4))
def test_engines_agree_and_batches_change_nothing(engines, texts):
    native, tensors = engines
    expected = list(map(native.cut, texts))
    assert (
        tensors.cut_batch(texts)
        == list(map(tensors.cut, texts))
        == native.cut_batch(texts)
        == expected
    )


@given(small_words, small_words, small_text, st.integers(1, 255))
def test_engines_agree_with_words(engines, hints, forced, text, strength):
    words = Words(
        {word: (strength + n * 50) % 255 + 1 for n, word in enumerate(hints) if len(word) > 1}
    )
    native, tensors = (engine._with(words).with_words(forced[:3]) for engine in engines)
    text += "".join(hints)
    assert native.cut(text) == tensors.cut(text)


@given(st.lists(any_text, max_size=4))
def test_the_kernel_writes_the_text_format(engines, texts):
    expected = "".join(formats.as_text(text, engines[0].cut(text)) for text in texts)
    assert engines[0]._engine.cut_lines(texts) == expected.encode("utf-8", "surrogatepass")


def margins(model, texts):
    engine = Segmenter.load(model)._torch
    batches = [trellis.confidences(scores).flatten() for _, scores in engine.trellises(texts)]
    return torch.cat(batches) / engine.decoder.scorer.scale


@pytest.mark.parametrize("config", ["default", "baseline", "generative", "maxent"])
def test_compiling_keeps_the_model(trained, config, gold, texts):
    run = trained(config)
    compiled = Segmenter.load(run, engine="native").cut_batch(texts)
    assert compiled == Segmenter.load(run, engine="torch").cut_batch(texts)
    # A margin sums some 50 scores, each rounded to 1/24 nat, which makes 0.085 nat of noise.
    exact, rounded = margins(run / "factors.safetensors", texts), margins(run, texts)
    errors = (rounded - exact)[exact.abs() < 1000]
    assert errors.mean().abs() < 0.03 and errors.std() < 0.1 and errors.abs().max() < 0.5
    assert score(gold, compiled).f > 0.83


@given(any_text)
def test_an_uncompiled_model_is_lossless(trained, text):
    assert "".join(Segmenter.load(trained("unified")).cut(text)) == text


def test_an_uncompiled_model_ignores_its_batch(trained, texts):
    model = Segmenter.load(trained("unified"))
    assert model.cut_batch(texts)[:15] == list(map(model.cut, texts[:15]))
    with pytest.raises(TorchsegError, match="compiled models"):
        Segmenter.load(trained("unified"), engine="native")


@pytest.mark.parametrize("kind", ["news", "repeats", "flags", "url"])
def test_long_texts_are_exact(engines, texts, kind, monkeypatch):
    monkeypatch.setattr(long_text, "BLOCK", 1024)
    news = "".join(texts)
    text = {
        "news": news,
        "repeats": "哈" * 5001,
        "flags": "🇨" * 4001,
        "url": "看http://" + "a/" * 3000,
    }[kind]
    starts = random.Random(0).sample(range(len(news) - 300), 400)
    words = [news[start : start + 2 + start % 9] for start in starts] + ["哈哈哈", news[900:1150]]
    for native, tensors in (
        engines,
        [e.with_words(words[::2]).with_words(words[1::2], force=False) for e in engines],
    ):
        assert tensors.cut(text) == native.cut(text)


@pytest.mark.parametrize("size", [0, 1, 50, 20_000])
def test_perfect_hashing(size):
    hashes = hashing.extend(torch.arange(size) * 977, torch.arange(size) % 7).unique()
    seeds, slots = hashing.build_seeds(hashes)
    places = hashing.slots(hashes, seeds, slots).tolist()
    assert len(set(places)) == len(hashes) and all(0 <= place < slots for place in places)


LOAD_EXPORT = """
import json, sys
sys.modules["torchseg"] = None
import torch
module, texts, results = torch.jit.load(sys.argv[1]), json.load(sys.stdin), []
for size in (1, 7, len(texts)):
    rows = []
    for start in range(0, len(texts), size):
        batch = texts[start : start + size]
        width = max(map(len, batch)) + size % 2
        points = [[*map(ord, t), *[-5] * (width - len(t))] for t in batch]
        points = torch.tensor(points, dtype=torch.long)
        ends = module(points, torch.tensor(list(map(len, batch))))
        assert ends.dtype == torch.bool and ends.shape == points.shape
        rows += [row.nonzero()[:, 0].tolist() for row in ends]
    results.append(rows)
print(json.dumps(results))
"""


@pytest.mark.parametrize("config", ["bundled", "baseline", "unified"])
def test_export_needs_only_torch(config, trained, texts, run, python, tmp_path):
    texts = [*texts[:12], "", "好", "见https://example.org/a 和🇨🇳梧州港的魂环"]
    model = None if config == "bundled" else trained(config)
    words, hints = tmp_path / "words.txt", tmp_path / "hints.txt"
    words.write_text("梧州港\n中|国", "utf-8")
    hints.write_text("魂环", "utf-8")
    segmenter = Segmenter.load(model).with_words(["梧州港", "中|国"])
    arguments = ["--words", words, *(["--model", model] if model else [])]
    if config != "baseline":
        segmenter, arguments = (
            segmenter.with_words(["魂环"], force=False),
            [*arguments, "--hints", hints],
        )
    assert run("export", "--out", tmp_path / "model.pt", *arguments)[0] == 0
    expected = [
        layout.word_ends(words).nonzero()[0].tolist() for words in segmenter.cut_batch(texts)
    ]
    assert (
        json.loads(python(LOAD_EXPORT, tmp_path / "model.pt", input=json.dumps(texts)))
        == [expected] * 3
    )
