"""Dictionary, entity and suffix statuses: the papers' examples, and naive versions."""

from collections import Counter

import pytest
import torch
from hypothesis import given
from strategies import small_text, small_words

from torchseg import Segmenter, TorchsegError
from torchseg.codes import CROSSING, INCLUDING, B, E, M, S
from torchseg.evaluation.scores import score
from torchseg.hints import dictionary, entities, suffixes
from torchseg.hints.matching import Matcher, trie_state
from torchseg.text import layout
from torchseg.text.corpora import Sentence
from torchseg.text.trie import trie_of
from torchseg.training.dictionaries import convert
from torchseg.training.entities import entity_spans
from torchseg.training.suffixes import suffix_lists


def matches(words, text):
    symbols = torch.from_numpy(layout.end_to_end([text]))
    return Matcher(trie_state(trie_of(words)))(symbols), len(symbols)


def cover(words, text):
    return dictionary.cover(*matches(words, text))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["大学", "大学生"], INCLUDING),
        (["大学生", "生物"], CROSSING),
        (["大学", "大学生", "生物"], INCLUDING | CROSSING),
        (["大学", "生物"], 0),
    ],
)
def test_coverage_statuses_of_the_paper(words, expected):
    assert cover(words, "大学生物").ambiguity[1:3].tolist() == [expected] * 2


def test_match_statuses_of_the_paper():
    statuses = dictionary.statuses(cover(["大学", "大学生"], "大学生物"))
    hint = (3 * 4 + INCLUDING) * 3
    assert statuses[1, [M, E, B, S]].tolist() == [hint, hint + 1, hint + 2, hint + 2]
    assert statuses[3].tolist() == [0] * 4
    columns = dictionary.columns(cover(["大学", "大学生"], "大学生物").lengths)
    assert columns["word_length"][:4].tolist() == [3, 3, 3, 0]
    assert columns["word_tag"][:4].tolist() == [B + 1, M + 1, E + 1, 0]


@given(small_words, small_text)
def test_matcher_and_cover_agree_with_the_definitions(words, text):
    words = sorted({word for word in words if len(word) > 1})
    spans = [(i, i + len(w) - 1) for w in words for i in range(len(text)) if text.startswith(w, i)]
    found, _ = matches(words, text)
    assert sorted(
        zip(found.starts.tolist(), (found.starts + found.lengths - 1).tolist(), strict=True)
    ) == sorted(spans)
    assert [words[v - 1] for v in found.values] == [
        text[s : s + n] for s, n in zip(found.starts, found.lengths, strict=True)
    ]

    ambiguity, lengths = [0] * (len(text) + 2), [[0] * 4 for _ in range(len(text) + 2)]
    for first, last in spans:
        for i in range(first, last + 1):
            tag = B if i == first else E if i == last else M
            lengths[i][tag] = max(lengths[i][tag], last - first + 1)
        for start, end in spans:
            for i in (last, last + 1) if start <= last < end else ():  # conditions A(1) and B(1)
                ambiguity[i] |= INCLUDING if start <= first else CROSSING
            for i in (first - 1, first) if start < first <= end else ():  # A(2) and B(2)
                ambiguity[i] |= INCLUDING if end >= last else CROSSING
    assert cover(words, text).ambiguity.tolist() == ambiguity
    assert cover(words, text).lengths.tolist() == lengths


def test_conversion_drops_what_the_corpus_splits():
    corpus = [["音乐", "电视", "台"], ["大学生"]]
    assert convert(["音乐电视", "乐电", "大学", "氨基酸"], corpus) == sorted(
        ["乐电", "大学", "氨基酸"]
    )


def test_entity_statuses_of_the_paper():
    labels = torch.tensor(entities.labels_from_spans([(1, 4, "person")], 5))
    coded = entities.codes_from_labels(labels)
    begins_three = (1 * 8 + 3) * 4 + B
    assert coded.tolist() == [0, begins_three, begins_three - B, begins_three - B + E, 0]
    assert entities.statuses(coded)[1].tolist() == [
        2 * begins_three + (tag != B) for tag in range(4)
    ]
    assert entities.statuses(coded)[0].tolist() == [0] * 4
    assert entities.spans_from_labels(labels) == [(1, 4, "person")]


def test_chinese_and_transliterated_names_differ():
    sentence = Sentence(
        ["宋", "庆龄", "见", "库福尔", "于", "北京"], ["nr", "nr", "v", "nr", "p", "ns"]
    )
    assert list(entity_spans(sentence)) == [
        (0, 3, "person"),
        (4, 7, "foreign_person"),
        (8, 10, "place"),
    ]


def test_suffix_lists():
    vocabulary = Counter({"旅行": 9, "旅行者": 1, "银行": 9, "进行": 9, "初始化": 1, "文化": 2})
    assert suffix_lists(vocabulary, 1) == {"tseng": ["化"], "zhang": ["行"], "productivity": ["者"]}


def test_a_high_bias_level_means_that_the_word_continues():
    violates = suffixes.bias_statuses(torch.zeros(3, dtype=torch.long), torch.tensor([5, 1, 3]))
    assert (violates[0, [B, M, E, S]] % 2).tolist() == [0, 0, 1, 1]
    assert (violates[1, [B, M, E, S]] % 2).tolist() == [1, 1, 0, 0]
    assert violates[2].tolist() == [0] * 4


@pytest.mark.parametrize("config", ["default", "unified"])
def test_more_hints_give_a_better_score(trained, config, gold, texts):
    model = Segmenter.load(trained(config))
    unseen = sorted({word for words in gold for word in words if not model._file.knows(word)})
    scores = [
        score(gold, model.with_words(part, force=False).cut_batch(texts)).f
        for part in ([], unseen[::2], unseen)
    ]
    assert scores[0] + 0.01 < scores[1] < scores[2] - 0.01


def test_a_model_without_the_factor_refuses_hints(trained):
    with pytest.raises(TorchsegError, match="takes no hints"):
        Segmenter.load(trained("baseline")).with_words(["梧州港"], force=False)


def test_a_plugged_in_recogniser_is_obeyed(trained):
    run = trained(
        "baseline",
        "entities.forced=true",
        "entities.maxent=second",
        "entities.epochs=1",
        "suffixes.factor=productivity",
        "suffixes.templates=zhang",
    )
    model = Segmenter.load(run, recognizer=lambda text: [(1, 4, "place")])
    assert "们的国" in model.cut("我们的国家")
    assert "们的国" not in Segmenter.load(run).cut("我们的国家")
    with pytest.raises(TorchsegError, match="bad entity span"):
        model.cut("我们")
