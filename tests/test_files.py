"""The reader, word lists and corpora."""

import gzip

import pytest

from torchseg import TorchsegError, read_words
from torchseg.text import files, wordlists
from torchseg.text.corpora import read_corpus
from torchseg.text.files import atomic_write, read_lines

SIMPLIFIED = ["今天的天气很好，我们去公园散步。", "", "abc 第二行"]
TRADITIONAL = ["今天的天氣很好，我們去公園散步。", "", "abc 第二行"]


@pytest.fixture
def write(tmp_path):
    def make(data, name="input.txt"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return make


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("encoding", "lines"),
    [
        *(
            (name, SIMPLIFIED)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gb18030")
        ),
        *((name, TRADITIONAL) for name in ("big5", "cp950", "gb18030")),
        ("big5hkscs", [*TRADITIONAL, "佢哋喺深水埗"]),
        ("gb18030", [*SIMPLIFIED, "𠮷"]),
        ("utf-8", ["café", "Привет"]),
        ("utf-16-le", ["only ascii"]),
    ],
)
def test_encodings_and_line_ends(write, encoding, lines, end, pack):
    assert list(read_lines(write(pack((end.join(lines) + end).encode(encoding))))) == lines


@pytest.mark.parametrize("block", [5, 7, 64])
@pytest.mark.parametrize("encoding", ["utf-8", "gb18030", "utf-16"])
def test_block_edges_and_a_long_ascii_start(write, monkeypatch, block, encoding):
    monkeypatch.setattr(files, "_BLOCK", block)
    lines = ["ascii only"] * 20 + SIMPLIFIED * 9
    assert list(read_lines(write("\r\n".join(lines).encode(encoding)))) == lines


def test_hong_kong_characters_after_the_sample(write):
    lines = TRADITIONAL * 20_000 + ["佢哋喺深水埗"]
    assert list(read_lines(write("\n".join(lines).encode("big5hkscs")))) == lines


def test_only_line_ends_end_lines(write):
    assert list(read_lines(write("甲\u2028乙\x0b丙\x85丁"))) == ["甲\u2028乙\x0b丙\x85丁"]
    assert list(read_lines(write(""))) == []


def test_an_ambiguous_file_asks(write):
    path = write("中国".encode("gb18030")[2:] + b"\n")  # 国 in GB18030, 弊 in Big5
    with pytest.raises(TorchsegError, match=r"ambiguous.*--encoding"):
        list(read_lines(path))
    assert list(read_lines(path, "gbk")) == ["国"]


@pytest.mark.parametrize("encoding", ["utf-8", "gb18030", "big5"])
@pytest.mark.parametrize("count", [3, 30_000])
@pytest.mark.parametrize("end", ["\n", "\r"])
def test_a_bad_byte_is_reported_with_its_line(write, encoding, count, end):
    good = (TRADITIONAL[0] + end).encode(encoding)
    with pytest.raises(TorchsegError, match=f"line {count + 1}: byte 0xff"):
        list(read_lines(write(good * count + b"\xff\xff" + good)))


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (gzip.compress(b"abc" * 999)[:-12], None, "damaged gzip"),
        (b"abc", "klingon", "unknown encoding"),
        (b"abc", "hex", "unknown encoding"),
        ("café crème brûlée".encode("latin-1"), None, "--encoding"),
    ],
)
def test_unreadable_files(write, data, encoding, message):
    with pytest.raises(TorchsegError, match=message):
        list(read_lines(write(data), encoding))


def test_limits(write, monkeypatch):
    with pytest.raises(TorchsegError, match="line 2: longer than the limit"):
        list(read_lines(write(gzip.compress(b"a\n" + b"a" * (files.MAX_LINE + 1), 1))))
    with pytest.raises(TorchsegError, match="line 2: the entry is longer"):
        read_words(write("词语\n" + "长" * 256))
    monkeypatch.setattr(wordlists, "MAX_BYTES", 1 << 20)
    with pytest.raises(TorchsegError, match="larger than the limit"):
        read_words(write(gzip.compress(b"abcdefgh\n" * 200_000)))
    monkeypatch.setattr(wordlists, "MAX_ENTRIES", 10)
    with pytest.raises(TorchsegError, match="more than the limit"):
        read_words(write("a\n" * 11))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (
            "a.txt",
            " 梧州港 \n\n# a note\nHarmony OS\niPhone 15\nC#\nmachine code\n",
            ["梧州港", "Harmony OS", "iPhone 15", "C#", "machine code"],
        ),
        (
            "a.txt",
            "云计算 5\n创新办 3 i\n凯特琳 nz\n台中\n"
            "Edu Trust认证 2000\niPhone 15\niPhone 15 9\nc++ 3 nz",
            ["云计算", "创新办", "凯特琳", "台中", "Edu Trust认证", "iPhone", "iPhone 15", "c++"],
        ),
        (
            "a.txt",
            "\ufeff字符串 \t 395499\r丁香\t12s\r高棚子\t3?\r管理办法\t\riPhone 15\t7",
            ["字符串", "丁香", "高棚子", "管理办法", "iPhone 15"],
        ),
        ("a.txt", "# CC-CEDICT\n#! v=1\n電腦 电脑 [dian4 nao3] /computer/\n", ["电脑", "電腦"]),
        ("a.csv", 'id,word,count\n1,梧州港,3\n2,"41,250",1\n,,\n', ["梧州港", "41,250"]),
        ("a.csv", "My words\n词语;频率\n梧州港;3\n", ["梧州港"]),
        ("a.csv", "word\niPhone 15\n", ["iPhone 15"]),
        ("a.csv", "药品,次数\n阿司匹林,3\n布洛芬,2\n", ["阿司匹林", "布洛芬"]),
        ("a.csv", "阿司匹林,3\n布洛芬,2\n", ["阿司匹林", "布洛芬"]),
        ("a.tsv", "word\tscore\n'=等于\t0.9\n", ["=等于"]),
        ("a.txt", "词语\t12\n名称\t3\n", ["词语", "名称"]),
        ("a.txt", "华为 mate\niPhone 15 pro", ["华为 mate", "iPhone 15 pro"]),
        ("a.txt", "云计算 5 custom\n丁香\t3", ["云计算", "丁香"]),
        ("a.txt", "云计算,5\n丁香,3", ["云计算", "丁香"]),
        ("a.txt", "word\n词语\n", ["word", "词语"]),
    ],
)
def test_word_lists(write, name, content, words):
    assert read_words(write(content, name)) == words


@pytest.mark.parametrize(
    "content",
    [
        "我们  爱\u3000北京\n\n",
        "19980101-01-001-001/m 我们/r 爱/v [北京/ns]nt",
        "# text = x\n1-2\t我们爱"
        + "\t_" * 8
        + "".join(f"\n{n}\t{w}" + "\t_" * 8 for n, w in enumerate(["我们", "爱", "北京"], 1)),
        '{"id": 1, "tokens": ["我们", "爱", "北京"]}',
        '{"text": "我们 爱 北京"}',
    ],
)
def test_corpus_formats(write, content):
    assert [sentence.words for sentence in read_corpus(write(content))] == [["我们", "爱", "北京"]]


@pytest.mark.parametrize(
    "content",
    [
        '{"words": ["好"]}\n{"words": ',
        '{"words": ["好"]}\n{"words": 3}',
        '\n[{"words": ["好"]},',
        "好/a " * 9 + "\n坏",
    ],
)
def test_a_bad_corpus_line_is_named(write, content):
    with pytest.raises(TorchsegError, match="line 2"):
        read_corpus(write(content))


def test_a_failed_write_changes_nothing(write, tmp_path):
    path = write("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
