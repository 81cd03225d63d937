"""The public class: users' words, errors, sharing and starting."""

import multiprocessing
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from strategies import small_words

import torchseg
from torchseg import Segmenter, TorchsegError


@pytest.mark.parametrize(
    ("words", "text", "wanted"),
    [
        (["梧州港", "调度长"], "新任梧州港调度长陆川到岗", ["梧州港", "调度长"]),
        (["Harmony OS"], "升级Harmony OS系统", ["Harmony OS"]),
        (["Harmony OS"], "升级Ｈａｒｍｏｎｙ\u3000ＯＳ系统", ["Ｈａｒｍｏｎｙ\u3000ＯＳ"]),
        (["Ｃ＋＋"], "学习C++编程", ["C++"]),
        (["*ST海润"], "今天*ST海润涨停", ["*ST海润"]),
        (["维生素B-12"], "补充维生素B-12很重要", ["维生素B-12"]),
        (["art"], "smart手表", ["smart"]),
        (["14", "3"], "约为3.14和314", ["3.14", "314"]),
        (["👩"], "👨\u200d👩\u200d👧", ["👨\u200d👩\u200d👧"]),
        (["tool"], "too late", ["too", " ", "late"]),
        (["显", "示", "器", "显示器"], "这台显示器很好", ["显示器"]),
        (["乡|政府"], "他在乡政府工作", ["乡", "政府"]),
        ([("a|b",)], "输入a|b即可", ["a|b"]),
        (["研究生", "生命起源"], "研究生命起源", ["研究生"]),
        (["COVID"], "COVID-19", ["COVID"]),
    ],
)
def test_forced_words(segmenter, words, text, wanted):
    result = segmenter.with_words(words).cut(text)
    assert "".join(result) == text
    assert [word for word in result if word in wanted] == wanted


@given(small_words, small_words)
def test_leftmost_then_longest_wins(words, pieces):
    words = [word for word in words if not set(word) & set("a1")]
    text = "".join(pieces)
    tokens = torchseg.segmenter.bundled().with_words(words).tokenize(text)
    start = 0
    while start < len(text):
        word = max((w for w in words if text.startswith(w, start)), key=len, default="")
        assert not word or (word, start, start + len(word)) in tokens
        start += len(word) or 1


@pytest.mark.parametrize("force", [True, False])
def test_a_list_that_matches_nothing_changes_nothing(segmenter, texts, force):
    added = segmenter.with_words(["魑魅魍魉兽", "zzz", "中国魑"], force=force)
    assert added.cut_batch(texts) == segmenter.cut_batch(texts)


def test_adding_words_leaves_the_original_alone(segmenter):
    assert segmenter.with_words(["们的"]).with_words(["国|家"]).cut("我们的国家") == [
        "我",
        "们的",
        "国",
        "家",
    ]
    assert segmenter.cut("我们的国家") == ["我们", "的", "国家"]


def test_words_are_plain_strings_whatever_the_text_is():
    class Text(str):
        pass

    for text in ("魑", "魑😀", "\0魑\0"):
        assert {type(word) for word in torchseg.cut(Text(text))} == {str}
        assert "魑" in torchseg.cut(text)


def test_empty_input(segmenter):
    assert (
        segmenter.cut("")
        == segmenter.tokenize("")
        == segmenter.confidences("")
        == segmenter.cut_batch([])
        == []
    )
    assert segmenter.cut_batch(iter(["", "好"])) == [[], ["好"]]


@pytest.mark.parametrize(
    ("value", "remedy"), [(b"abc", "decode it"), (None, "missing values"), (["a"], "cut_batch")]
)
def test_wrong_types_say_what_to_do(segmenter, value, remedy):
    for call in (segmenter.cut, segmenter.tokenize, lambda item: segmenter.cut_batch([item])):
        with pytest.raises(TypeError, match=remedy):
            call(value)


def test_a_bare_string_is_no_list(segmenter):
    for call in (segmenter.cut_batch, segmenter.with_words):
        with pytest.raises(TypeError, match="takes a list"):
            call("你好")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "cuda:99"}, "not available"),
        ({"device": "abacus"}, "unknown device"),
        ({"engine": "fast"}, "unknown engine"),
        ({"engine": "native", "device": "cuda"}, "CPU alone"),
        ({"model": "no/such/model"}, "cannot open"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(TorchsegError, match=message):
        Segmenter.load(**options)


def test_confidences(segmenter):
    found = dict(segmenter.confidences("我们在梧州港看魂环。"))
    assert found["我们"] > 0.95 and min(found.values()) < 0.9
    assert dict(segmenter.with_words(["魂环"]).confidences("看魂环"))["魂环"] == pytest.approx(1)


def test_threads_share_a_segmenter(segmenter, texts):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(segmenter.cut, texts[:20])) == segmenter.cut_batch(texts[:20])


def test_a_threaded_batch_keeps_its_order(texts):
    segmenter = Segmenter.load()
    assert segmenter.cut_batch(texts * 30, threads=3) == list(map(segmenter.cut, texts)) * 30


@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_processes(method):
    segmenter = Segmenter.load().with_words(["们的"]).with_words(["魂环"], force=False)
    assert len(pickle.dumps(segmenter)) < 400
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.map(segmenter.cut, ["我们的"]) == [["我", "们的"]]


def test_a_pickle_notices_that_its_model_changed(trained, tmp_path):
    path = shutil.copy(trained("baseline") / "model.safetensors", tmp_path / "model")
    pickled = pickle.dumps(Segmenter.load(path))
    shutil.copy(trained("default") / "model.safetensors", path)
    with pytest.raises(TorchsegError, match="has changed"):
        pickle.loads(pickled)


def test_cutting_imports_neither_torch_nor_numpy(python):
    code = """
import sys, torchseg
from torchseg.cli import main
assert torchseg.cut("我们好") == ["我们", "好"]
main(["cut"])
try:
    main(["--help"])
except SystemExit:
    print(sorted({"torch", "numpy"} & set(sys.modules)))
"""
    output = python(code, input="我们好\n")
    assert output.startswith("我们 好\n") and output.endswith("[]\n")


def test_without_the_kernel_torch_takes_over_and_says_so_once(python):
    code = """
import sys, warnings
sys.modules["torchseg.runtime._kernel"] = None
import torchseg
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print(len(torchseg.cut("我们好")), len(torchseg.Segmenter.load().cut("我们好")))
print(sum("native engine" in str(warning.message) for warning in caught))
"""
    assert python(code).split() == ["2", "2", "1"]
