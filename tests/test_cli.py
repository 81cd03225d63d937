"""cut, eval and explain, as a user runs them."""

import json
import os
import signal
import subprocess
import sys
import time
from html.parser import HTMLParser

import pytest
from wcwidth import wcswidth

from torchseg import Segmenter, trellis
from torchseg.evaluation.error_types import word_type
from torchseg.evaluation.scores import paired_bootstrap
from torchseg.explain.gaps import explain
from torchseg.text.corpora import read_corpus

CUT = [sys.executable, "-m", "torchseg", "cut"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**contents):
        for name, content in contents.items():
            (tmp_path / name).write_text(content, "utf-8")

    return write


@pytest.mark.parametrize("engine", ["native", "torch"])
def test_one_line_for_each_line(run, files, engine):
    files(a="我们爱北京\r\n\r\n  你 \t好 ", b="梧州港", words="州港")
    assert run("cut", "a", "--engine", engine, "b", "--words", "words") == (
        0,
        "我们 爱 北京\n\n你 好\n梧 州港\n",
        "",
    )


def test_jsonl_and_conllu(run, files, tmp_path):
    text = '他说"好" \u2028吗\\'
    files(a=text + "\n\n")
    records = [json.loads(line) for line in run("cut", "a", "--format", "jsonl")[1].splitlines()]
    assert ["".join(record["words"]) for record in records] == [text, ""]
    run("cut", "a", "--format", "conllu", "--out", "b")
    assert [s.words for s in read_corpus("b")] == [["他", "说", '"', "好", '"', "吗", "\\"]]
    assert (tmp_path / "b").read_text("utf-8").count("SpaceAfter=No") == 5


def test_many_lines_keep_their_order(run, files):
    files(a="".join(f"我们 {n}\n" for n in range(150_000)))
    assert run("cut", "a", "--threads", "3")[1] == "".join(f"我们 {n}\n" for n in range(150_000))


def test_output_never_destroys_input(run, files, tmp_path):
    files(a="我们爱北京\n")
    with open("a", "ab") as output:
        done = subprocess.run([*CUT, "a"], stdout=output, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"also the output" in done.stderr
    assert run("cut", "a", "missing", "--out", "a")[0] == 1
    assert (tmp_path / "a").read_text("utf-8") == "我们爱北京\n"
    assert run("cut", "a", "--out", "a")[0] == 0
    assert (tmp_path / "a").read_text("utf-8") == "我们 爱 北京\n"


@pytest.mark.parametrize(
    "arguments",
    [
        ["cut", "missing"],
        ["cut", "."],
        ["cut", "a", "--model", "a"],
        ["cut", "a", "--device", "cuda:9"],
        ["cut", "a", "--words", "missing"],
        ["export", "--out", "."],
        ["explain", ""],
        ["eval", "empty"],
    ],
)
def test_a_mistake_gets_one_line(run, files, arguments):
    files(a="好", empty="")
    status, output, errors = run(*arguments)
    assert (status, output, errors.count("\n")) == (1, "", 1)


def test_standard_input_in_any_locale():
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        CUT, input="我们爱北京天安门".encode("gbk"), capture_output=True, env=environment
    )
    assert done.stdout.decode() == "我们 爱 北京 天安门\n"


@pytest.mark.skipif(os.name != "posix", reason="POSIX signals")
@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_a_pipe_is_answered_at_once_and_ends_quietly(ending):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        CUT, bufsize=0, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes
    ) as process:
        process.stdin.write("我们好\n".encode())
        assert process.stdout.readline().decode() == "我们 好\n"
        if ending == "interrupt":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            process.stdin.write(b"more\n")
            process.stdin.close()
        assert process.stderr.read() == b""
        assert process.wait() == (130 if ending == "interrupt" else 141)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal():
    import pty

    ours, theirs = pty.openpty()
    subprocess.run(["stty", "rows", "24", "cols", "80"], stdin=theirs, check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen(CUT, bufsize=0, **pipes) as process:
        for _ in range(2):  # the bar waits 0.3 seconds before it appears
            process.stdin.write("我们好\n".encode())
            process.stdout.readline()
            time.sleep(0.4)
    os.write(theirs, b"end")
    assert b"B/s" in os.read(ours, 4096)
    os.close(ours), os.close(theirs)


def test_eval_by_hand(run, files):
    files(
        gold="我们 爱 梧州港\n\n好 天气", pred="我们 爱 梧州 港\n好天气", vocab="我们\n爱\n好\n梧州"
    )
    report = json.loads(run("eval", "gold", "--pred", "pred", "--vocab", "vocab", "--json")[1])
    expected = {
        "precision": 0.4,
        "recall": 0.4,
        "f": 0.4,
        "oov_rate": 0.4,
        "oov_recall": 0,
        "iv_recall": 2 / 3,
    }
    assert {name: report[name] for name in expected} == pytest.approx(expected)
    assert report["oov_types"]["named entity"] == {"words": 1, "errors": 1}
    assert (
        "difference -0.6000" in run("eval", "gold", "--pred", "pred", "--against-pred", "gold")[1]
    )


@pytest.mark.parametrize(
    ("pred", "message"),
    [("甲\n丙", "pred, line 2"), ("甲", "gold, line 3"), ("甲\n乙\n丁", "pred, line 3")],
)
def test_eval_names_the_line_that_differs(run, files, pred, message):
    files(gold="甲\n\n乙", pred=pred)
    status, _, errors = run("eval", "gold", "--pred", "pred")
    assert status == 1 and message in errors


@pytest.mark.parametrize(("wrong", "significant"), [(0, False), (2, False), (8, True)])
def test_bootstrap(wrong, significant):
    # A resample misses all k wrong sentences with probability about e^-k: 13% for 2, 0.03% for 8.
    gold = [["甲", "乙"]] * 100
    assert (
        paired_bootstrap(gold, gold, [["甲乙"]] * wrong + gold[wrong:]).significant is significant
    )


@pytest.mark.parametrize(
    ("previous", "word", "kind"),
    [
        ("", "2001年", "factoid"),
        ("", "三百六十", "factoid"),
        ("", "氨基酸", "dictionary word"),
        ("宋", "庆龄", "named entity"),
        ("", "旅行者", "suffix-derived"),
        ("", "音乐电视", "inconsistency"),
        ("", "安卓", "other"),
    ],
)
def test_unseen_word_types(previous, word, kind):
    assert (
        word_type(word, previous, {"旅行", "音乐", "电视"}.__contains__, {"氨基酸"}, {"宋"}) == kind
    )


@pytest.mark.parametrize("name", ["bundled", "factors", "unified"])
def test_the_shares_of_an_explanation_add_up(trained, name):
    model = {
        "bundled": None,
        "factors": trained("default") / "factors.safetensors",
        "unified": trained("unified"),
    }[name]
    segmenter, text = (
        Segmenter.load(model).with_words(["魂环"], force=False),
        "研究生命的起源和魂环3.14",
    )
    [(_, scores)] = segmenter._torch.trellises([text])
    margins = trellis.confidences(scores)[0] / segmenter._torch.decoder.scorer.scale
    gaps = explain(segmenter, text)
    assert [gap.offset for gap in gaps if gap.cut] == [
        token.end for token in segmenter.tokenize(text)[:-1]
    ]
    for gap in gaps[:10]:
        assert sum(gap.factors.values()) == pytest.approx(margins[gap.offset - 1].item(), abs=1e-3)
        assert sum(share for _, share in gap.entries) == pytest.approx(
            gap.factors.get("lexicon", 0), abs=1e-3
        )
    assert gaps[8].hints == ["魂环"] and gaps[8].factors["dictionary"] < 0
    assert [gap.rule for gap in gaps[10:]] == ["decimal", "decimal", "digits"]


def test_the_table_aligns_wide_characters(run, files):
    files(words="调度长")
    rows = run("explain", "a梧州港调度长👍\x1b", "--words", "words")[1].splitlines()[2:-2]
    assert len({wcswidth(row[: row.index(".")]) for row in rows[1:]}) == 1
    assert "forced word 调度长" in rows[5] and "\x1b" not in "".join(rows)


def test_the_page_keeps_text_as_text(run, files):
    files(words="<script>")
    tags = set()
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    page = run("explain", "看<script>alert(1)</script><img src=x>", "--words", "words", "--html")[1]
    parser.feed(page)
    assert "table" in tags and not tags & {"script", "img", "link"} and "&lt;script&gt;" in page
