from collections import Counter

import pytest
import torch

from torchseg import Segmenter, TorchsegError
from torchseg.baselines import subword_crf, subword_rules
from torchseg.baselines.matching_svm import ambiguity_categories
from torchseg.baselines.maximum_matching import MaximumMatcher
from torchseg.evaluation.scores import score
from torchseg.text import layout


def test_matching_examples_of_goh2005():
    words = ["即将", "将来", "来临", "临时"]
    assert MaximumMatcher(words).cut("即将来临时") == ["即将", "来临", "时"]
    assert MaximumMatcher(words, backward=True).cut("即将来临时") == ["即", "将来", "临时"]
    assert MaximumMatcher(["中华人民"]).cut("中华人") == ["中", "华", "人"]


def test_ambiguity_categories():
    found = ambiguity_categories(
        ["甲乙", "丙", "丁戊"],
        ["甲", "乙丙", "丁戊"],
        ["甲乙", "丙", "丁", "戊"],
        ["甲乙", "丙", "丁戊"],
    )
    assert found == Counter(Correct=3, Mismatch=2)


@pytest.mark.parametrize(
    ("config", "least"),
    [
        ("fmm", 0.68),
        ("bmm", 0.68),
        ("word_trigram", 0.74),
        ("perceptron", 0.82),
        ("matching_svm", 0.80),
        ("subword_crf", 0.82),
    ],
)
def test_each_system_trains_saves_and_cuts(trained, config, least, gold, texts, run, tmp_path):
    model = Segmenter.load(trained(config))
    assert score(gold, model.cut_batch(texts)).f > least
    odd = ["", " ", "a b\t𠮷\ud800 1.5", "··好好好好"]
    assert ["".join(words) for words in model.cut_batch(odd)] == odd
    assert model.cut_batch(texts[:5]) == list(map(model.cut, texts[:5]))
    assert "们的" in model.with_words(["们的"]).cut("我们的")
    with pytest.raises(TorchsegError, match="no native engine"):
        Segmenter.load(trained(config), engine="native")
    status, _, errors = run("export", "--model", trained(config), "--out", tmp_path / "x.pt")
    assert status == 1 and "TorchScript" in errors


def test_matching_from_a_word_list(trained, tmp_path):
    (tmp_path / "words").write_text("研究\n研究生\n生命", "utf-8")
    model = Segmenter.load(trained("fmm", f"options.words={tmp_path / 'words'}"))
    assert model.cut("研究生命12") == ["研究生", "命", "1", "2"]


def test_the_crf_learns_new_words_from_raw_text(trained, texts, tmp_path):
    (tmp_path / "raw").write_text("\n".join(texts), "utf-8")
    model = Segmenter.load(
        trained("subword_crf", f"options.raw={tmp_path / 'raw'}", "options.epochs=2")
    )
    new = model._file.json("lists")[2]
    assert new and not any(map(model._file.knows, new))


def test_six_tags():
    cuts = torch.from_numpy(layout.word_ends(["一", "二二", "五五五五五"]))
    names = ["B", "B2", "B3", "M", "E", "S"]
    assert [names[tag] for tag in subword_crf.six_tags(cuts)] == [
        "S",
        "B",
        "E",
        "B",
        "B2",
        "B3",
        "M",
        "E",
    ]


@pytest.mark.parametrize(
    ("switch", "before", "after"),
    [
        ("punctuation", "好,人 ! ! !", "好 , 人 !!!"),
        ("connectors", "圣 · 约翰 1 . 11", "圣·约翰 1.11"),
        ("reduplication", "平平 淡 淡", "平平淡淡"),
        ("digit_templates", "10月 17日电", "10月 17日 电"),
        ("long_words", "人才 济济", "人才济济"),
        ("unique_splits", "女 人们", "女人 们"),
    ],
)
def test_rules_of_xu2010(switch, before, after):
    patterns = subword_rules.collect(
        [["1月", "2日", "电"]] * 5 + [["人才济济"]] + [["女人", "们"]] * 2
    )
    for on, expected in ((True, after), (False, before)):
        correct = subword_rules.corrector(subword_rules.Switches(**{switch: on}), patterns)
        text = before.replace(" ", "")
        assert (
            layout.split_at(text, correct(text, layout.word_ends(before.split())))
            == expected.split()
        )


def test_new_words_pass_the_filters():
    def cut(texts):
        return [layout.word_ends([text[0], text[1:3], text[3]]) for text in texts]

    raw = [
        a + word + b
        for word in ("魂环", "上魂", "和国", "音乐")
        for a, b in ("甲乙", "丙丁", "戊己")
    ] + ["甲武魂乙"]
    assert subword_crf.new_words(raw, cut, [["共和国", "音", "乐"]]) == ["魂环"]
