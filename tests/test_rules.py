"""Boundary rules and real text, on both engines."""

import re
from itertools import accumulate

import pytest
import regex
from hypothesis import given
from strategies import any_text

import torchseg
from torchseg import Segmenter

WHOLE = [
    "41,250", "17.5%", "3.14", "v2.10.1", "08:30", "2026-03-09", "192.0.2.7",
    "https://example.org/a?b=1&c=2", "li.wei@example.org", "COVID-19", "don't", "café",
    "cafe\u0301", "👨\u200d👩\u200d👧\u200d👦", "🇨🇳", "www.example.org",
    "https://example.org/a_(b)", "１７．５％",
    "Me\u0301to\u0302-Dec",
]  # fmt: skip


def cuts_of(words):
    return set(accumulate(map(len, words)))


@pytest.mark.parametrize("token", WHOLE)
@pytest.mark.parametrize(
    "frame", ["{}", "请看{}的说明", "结果是{}。", "（{}）", "“{}”和", "见 {} 等"]
)
def test_kept_whole(segmenter, token, frame):
    assert token in segmenter.cut(frame.format(token))


@pytest.mark.parametrize(
    "after", ["获取", "。", "，", ")", "）", ".", ",然后", "”", "》", "]", "!"]
)
def test_a_url_stops(segmenter, after):
    assert "https://example.org/a" in segmenter.cut(f"访问https://example.org/a{after}")


def test_numbers_apart(segmenter):
    assert segmenter.cut("型号7 2.5升")[-4:] == ["7", " ", "2.5", "升"]
    assert "2000，300" not in "|".join(segmenter.cut("到2000，300人离开"))


def test_ascii_punctuation_stands_alone(segmenter):
    assert (
        "|".join(segmenter.cut("a test. Node.js,好...对.")) == "a| |test|.| |Node.js|,|好|...|对|."
    )


def test_flags_pair_up(segmenter):
    assert segmenter.cut("🇨🇳🇺🇸🇯") == ["🇨🇳", "🇺🇸", "🇯"]


@pytest.mark.parametrize(
    "pair", ["()", "（）", "[]", "【】", "《》", "「」", "“”", "‘’", '""', "''", "<>"]
)
@pytest.mark.parametrize("inside", ["红楼梦", "abc", "12", "𠮷"])
def test_brackets_never_stick(segmenter, pair, inside):
    words = segmenter.cut(f"读{pair[0]}{inside}{pair[1]}后")
    assert [word for word in words if set(word) & set(pair)] == list(pair)


def test_offsets_are_code_points(segmenter):
    text = "𠮷野家\t在\u3000东京\xa0한국어とカタカナ"
    tokens = segmenter.tokenize(text)
    assert all(text[token.start : token.end] == token.text for token in tokens)
    assert {("\t", 3, 4), ("\u3000", 5, 6), ("东京", 6, 8), ("\xa0", 8, 9)} <= set(tokens)


def test_patterns_switch_off():
    words = Segmenter.load(patterns=False).cut("见https://example.org/a")
    assert "example" in "".join(words) and "https://example.org/a" not in words


@given(any_text)
def test_rules_hold_for_any_text(text):
    words = torchseg.cut(text)
    assert "".join(words) == text and all(words)
    cuts, clusters = cuts_of(words), cuts_of(regex.findall(r"\X", text))
    for gap in range(1, len(text)):
        pair = text[gap - 1 : gap + 1]
        if pair != "\r\n" and any(map(str.isspace, pair)):
            assert gap in cuts
        elif gap not in clusters or re.fullmatch(r"[A-Za-zé]{2}|\d\d", pair):
            assert gap not in cuts


def test_traditional_script_keeps_its_characters(segmenter):
    assert segmenter.cut("我們在臺灣學習漢語") == ["我們", "在", "臺灣", "學習", "漢語"]


def test_joining_names():
    text = "记者王建国和张丽采访了高水平的运动员"
    assert torchseg.cut(text)[1:3] == ["王", "建国"]
    joining = Segmenter.load(join_names=True)
    assert {"王建国", "张丽", "高", "水平"} <= set(joining.cut(text))
    assert [word for word, _ in joining.confidences(text)] == joining.cut(text)
    assert "王建国" not in joining.with_words(["王|建国"]).cut(text)
