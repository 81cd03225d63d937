import json
from pathlib import Path

import datasets
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from torchseg import Segmenter, TorchsegError
from torchseg.config import Config, Data, load_config
from torchseg.evaluation.scores import score
from torchseg.runtime.modelfile import ModelFile
from torchseg.text import layout
from torchseg.training import factors
from torchseg.training.corpus import load_sentences, load_split, make_stream
from torchseg.training.weights import likelihood

CONFIGS = Path(__file__).parent.parent / "configs"
TEN = [
    f"{who} {what} 北京 。"
    for who in ("我们", "他们", "学生", "老师", "朋友")
    for what in ("喜欢", "去")
]


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "ten.txt").write_text("\n".join(TEN), "utf-8")
    return [
        "train",
        "--config",
        CONFIGS / "baseline.yaml",
        f"data.train={tmp_path / 'ten.txt'}",
        "weights.steps=5",
    ]


def test_the_default_config_is_the_defaults():
    assert load_config(CONFIGS / "default.yaml") == Config()
    assert ModelFile().config == json.loads(json.dumps(Config(), default=vars))


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_config_loads(path):
    assert load_config(path, ["seed=3"]).seed == 3


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("maxent.epoch=3", "did you mean 'maxent.epochs'"),
        ("dev_share=0.1", "did you mean 'data.dev_share'"),
        ("maxent.epochs=many", "whole number"),
        ("maxent.epochs=0", "from 1"),
        ("data.dev_share=nan", "number from"),
        ("data.refit=perhaps", "true or false"),
        ("suffixes.factor=x", "one of"),
        ("maxent.lexicons=[a", "not valid YAML"),
        ("seed", "key=value"),
    ],
)
def test_bad_settings(override, message):
    with pytest.raises(TorchsegError, match=message):
        load_config(None, [override])


def test_values_keep_their_types():
    config = load_config(
        None,
        ["maxent.learning_rate=1e-2", "data.train=007", "data.dev=null", "maxent.lexicons=[a, b]"],
    )
    assert (config.maxent.learning_rate, config.data.train, config.data.dev) == (0.01, "007", None)
    assert config.maxent.lexicons == ["a", "b"]
    assert load_config(None, ["data.dev={folder}/dev.txt"]).data.dev == "{folder}/dev.txt"


def test_parquet_and_hub_sources(tmp_path):
    (tmp_path / "data").mkdir()
    datasets.Dataset.from_dict({"seg": [line.split() for line in TEN]}).to_parquet(
        tmp_path / "data/train.parquet"
    )
    for source in (str(tmp_path / "data/train.parquet"), f"hub:{tmp_path}"):
        assert [" ".join(s.words) for s in load_sentences(source, Data(column="seg"))] == TEN
        with pytest.raises(TorchsegError, match=r"data\.column"):
            load_sentences(source, Data())


def test_a_bakeoff_config_takes_a_folder(tmp_path):
    with pytest.raises(TorchsegError, match=r"data\.folder"):
        load_split(load_config(CONFIGS / "sighan_as.yaml").data, 0)
    (tmp_path / "training").mkdir()
    (tmp_path / "training/as_training.utf8").write_text(
        "\r\n".join(TEN).replace(" ", "\u3000"), "utf-8"
    )
    train, dev = load_split(
        load_config(CONFIGS / "sighan_as.yaml", [f"data.folder={tmp_path}"]).data, 0
    )
    assert sorted(" ".join(s.words) for s in train + dev) == sorted(TEN) and len(dev) == 1


def test_an_interrupted_run_resumes_to_the_same_bytes(run, tiny, tmp_path, monkeypatch):
    straight, resumed = tmp_path / "straight", tmp_path / "resumed"
    assert run(*tiny, "--out", straight)[0] == run(*tiny, "--out", resumed, "seed=1")[0] == 0
    assert Segmenter.load(straight).cut("老师喜欢北京。") == ["老师", "喜欢", "北京", "。"]
    earlier, fit, calls = (resumed / "model.safetensors").read_bytes(), factors.fit_maxent, []

    def interrupt_the_refit(*arguments):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return fit(*arguments)

    monkeypatch.setattr(factors, "fit_maxent", interrupt_the_refit)
    assert run(*tiny, "--out", resumed)[0] == 130
    assert (resumed / "model.safetensors").read_bytes() == earlier
    assert "resuming" in run(*tiny, "--out", resumed)[2] and len(calls) == 3
    assert (resumed / "model.safetensors").read_bytes() == (
        straight / "model.safetensors"
    ).read_bytes()
    assert (resumed / "earlier-1/model.safetensors").read_bytes() == earlier


def test_mistakes_stop_training(run, tiny, tmp_path):
    for override, message in (
        ("device=cuda:9", "not available"),
        ("entities.factor=true", "nr, ns or nt"),
        ("system=x", "unknown system"),
    ):
        status, _, errors = run(*tiny, "--out", tmp_path / "run", override)
        assert status == 1 and message in errors


def test_tensorboard_reads_the_events(trained):
    events = EventAccumulator(str(trained("default") / "tensorboard")).Reload()
    names = "loss/maxent loss/dev dev/precision dev/recall dev/f dev/oov_recall dev/iv_recall"
    assert {*names.split(), "weights/trigram"} <= set(events.Tags()["scalars"])
    assert {"config/text_summary", "dev/errors/text_summary"} <= set(events.Tags()["tensors"])
    for name in ("loss/maxent", "loss/dev"):
        assert events.Scalars(name)[-1].value < events.Scalars(name)[0].value
    assert len(events.Scalars("weights/maxent")) == 25


def test_learned_weights_match_a_grid_search(trained, corpus):
    run = trained(
        "baseline", "data.refit=false", f"data.dev={corpus / 'test.txt'}", "compile.enabled=false"
    )
    decoder, dev = (
        Segmenter.load(run)._engine.decoder,
        load_sentences(str(corpus / "test.txt"), Data()),
    )
    codepoints = torch.from_numpy(layout.end_to_end(["".join(s.words) for s in dev]))
    loss = likelihood(
        decoder.scorer, decoder.inputs(codepoints), make_stream(dev, decoder.alphabet)
    )
    steps = torch.arange(1, 9) / 10
    best = min(loss(weights).item() for weights in torch.cartesian_prod(steps, steps))
    assert loss(decoder.scorer.weights).item() < best * 1.005


def test_both_factors_beat_either_and_a_lexicon_helps(trained, gold, texts):
    f = {
        name: score(gold, Segmenter.load(trained(name)).cut_batch(texts)).f
        for name in ("generative", "maxent", "baseline", "default")
    }
    assert max(f["generative"], f["maxent"]) < f["baseline"] < f["default"]


def test_numerals_can_share_a_unit(run, tiny, tmp_path):
    assert run(*tiny, "--out", tmp_path / "run", "units.fold_numerals=true")[0] == 0
    alphabet = Segmenter.load(tmp_path / "run", engine="torch")._engine.decoder.alphabet
    units = alphabet(torch.tensor(list(map(ord, "一九aＺ7９魑魅北京"))))[0].tolist()
    assert units[0:8:2] == units[1:8:2] and len(set(units)) == 6
