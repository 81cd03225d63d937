"""The jieba layer and spaCy. test_docs.py runs the recipes of docs/ecosystem.md."""

import inspect
import io
import pickle
import shutil
import types

import jieba as real
import pytest
import spacy

from torchseg.compat import jieba


@pytest.fixture
def tokenizer():
    return jieba.Tokenizer()


@pytest.mark.parametrize("name", sorted(set(jieba.__all__) - {"dt", "lcut", "lcut_for_search"}))
def test_signatures_are_jiebas(name):
    ours, theirs = (
        [(p.name, p.default) for p in inspect.signature(getattr(m, name)).parameters.values()]
        for m in (jieba, real)
    )
    assert ours == theirs


def test_return_types():
    text = "我来到北京清华大学"
    for result in (
        jieba.cut(text),
        jieba.cut(text, cut_all=True),
        jieba.cut_for_search(text),
        jieba.tokenize(text),
    ):
        assert isinstance(result, types.GeneratorType)
    assert (
        jieba.lcut(text.encode())
        == jieba.lcut(text, HMM=False)
        == ["我", "来到", "北京", "清华大学"]
    )
    assert jieba.lcut(text, cut_all=True) == ["我", "来到", "北京", "清华", "清华大学", "大学"]
    assert jieba.lcut_for_search(text)[3:] == ["清华", "大学", "清华大学"]
    assert list(jieba.tokenize(text, mode="search"))[3:] == [
        ("清华", 5, 7),
        ("大学", 7, 9),
        ("清华大学", 5, 9),
    ]


def test_an_added_word_spares_its_neighbours(tokenizer):
    tokenizer.add_word("大学")
    tokenizer.add_word("很好看")
    assert tokenizer.lcut("大学生很好看") == ["大学生", "很好看"]
    assert pickle.loads(pickle.dumps(tokenizer)).lcut("很好看") == ["很好看"]
    assert "很好看" not in jieba.lcut("大学生很好看")


def test_deleting_and_tuning(tokenizer):
    tokenizer.del_word("大学生")
    assert tokenizer.lcut("大学生") == ["大学", "生"]
    assert tokenizer.suggest_freq("大学生", True) > 0 and tokenizer.lcut("大学生") == ["大学生"]
    assert tokenizer.suggest_freq(("大", "学生"), True) == 0 and tokenizer.lcut("大学生") == [
        "大",
        "学生",
    ]


def test_user_dictionaries(tokenizer, tmp_path):
    (tmp_path / "words").write_text("很好看 5 a\n大学生 0\n", "utf-8")
    tokenizer.load_userdict(io.BytesIO((tmp_path / "words").read_bytes()))
    for loaded in (tokenizer, jieba.Tokenizer(tmp_path / "words")):
        assert loaded.lcut("大学生很好看") == ["大学", "生", "很好看"]


def test_adding_words_one_by_one_builds_once(tokenizer, monkeypatch):
    builds, build = [], jieba._Built
    monkeypatch.setattr(jieba, "_Built", lambda *fields: builds.append(1) or build(*fields))
    for number in range(2000):
        tokenizer.add_word(f"词{number}语")
    assert tokenizer.lcut("词7语") == tokenizer.lcut("词7语") == ["词7语"] and len(builds) == 1


@pytest.mark.parametrize("name", ["posseg", "analyse"])
def test_what_is_missing_says_so(name):
    with pytest.raises(NotImplementedError, match="does not offer"):
        getattr(jieba, name)


@pytest.mark.parametrize("own_model", [False, True])
def test_spacy_survives_saving(tmp_path, trained, own_model):
    settings = {"@tokenizers": "torchseg.Tokenizer.v1", "words": ["们的"]}
    if own_model:
        settings["model"] = str(
            shutil.copy(trained("baseline") / "model.safetensors", tmp_path / "model")
        )
    nlp = spacy.blank("zh", config={"nlp": {"tokenizer": settings}})
    nlp.tokenizer.segmenter = nlp.tokenizer.segmenter.with_words(["家很"])
    nlp.to_disk(tmp_path / "pipeline")
    text = " 我们的国家很  big\tok "
    expected = [token.text for token in nlp(text)]
    (tmp_path / "model").unlink(missing_ok=True)
    doc = spacy.load(tmp_path / "pipeline")(text)
    assert (
        doc.text == text
        and [token.text for token in doc] == expected
        and {"们的", "家很"} <= set(expected)
    )
