"""Discovery's statistics against naive counts, and adaptation end to end."""

import csv
import math
import random
from collections import Counter
from itertools import groupby

import distributed
import pytest

import torchseg
from torchseg import Segmenter, TorchsegError, cluster
from torchseg.discovery import candidates, filters, shards, statistics
from torchseg.discovery.methods import METHODS
from torchseg.discovery.survey import Survey
from torchseg.evaluation.scores import score
from torchseg.text.corpora import read_corpus

NEW = ["魂环", "唐三", "史莱克", "斗罗魂导器"]


@pytest.fixture(scope="module")
def domain(gold):
    """News sentences in which some nouns are replaced by words that the model has never seen."""
    generator = random.Random(0)
    counts = Counter(word for words in gold for word in words)
    return [
        [
            generator.choice(NEW)
            if len(word) == 2 and counts[word] == 1 and generator.random() < 0.2
            else word
            for word in words
        ]
        for words in gold
    ]


@pytest.fixture(scope="module")
def raw(domain):
    return ["".join(words) for words in domain]


@pytest.fixture(scope="module")
def lines(raw):
    """Short clauses of Chinese characters with one comma, which sharding leaves as they are."""
    clauses = [
        "".join(run)
        for line in raw
        for han, run in groupby(line, lambda c: "一" <= c <= "鿿")
        if han
    ]
    return [f"{a}，{b}" for a, b in zip(clauses[:400:2], clauses[1:400:2], strict=True)]


@pytest.fixture(scope="module")
def survey(lines):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shards, "SHARD", 900)
        with shards.Shards(lines) as parts:
            assert parts.count > 2
            return Survey(Segmenter.load(), parts, cluster.local_map, 2)


def places(word, lines):
    return [
        (n, i) for n, line in enumerate(lines) for i in range(len(line)) if line.startswith(word, i)
    ]


def test_distributional_statistics(survey, lines):
    assert set(NEW) <= set(survey.words)
    variety, cohesion = survey.accessor_variety(), survey.cohesion()
    for number, word in enumerate(survey.words):
        found, varieties = places(word, lines), []
        assert survey.total("count")[number] == len(found) >= 2
        assert word in survey.counts.examples[number]
        for side, offset in ((survey.counts.left, 0), (survey.counts.right, len(word) + 1)):
            beside = [f"，{lines[n]}，"[i + offset] for n, i in found]
            counts = [*Counter(c for c in beside if c != "，").values()]
            assert survey.commonest_neighbour(side)[number].item() == pytest.approx(
                max(counts, default=0) / len(found)
            )
            counts += [1] * beside.count("，")
            entropy = -sum(n / len(found) * math.log(n / len(found)) for n in counts)
            assert survey.entropy(side)[number].item() == pytest.approx(entropy)
            varieties.append(len(counts))
        assert variety[number] == min(varieties)
        chance = max(
            len(places(word[:n], lines)) * len(places(word[n:], lines)) for n in range(1, len(word))
        )
        assert cohesion[number].item() == pytest.approx(
            math.log(len(found) * sum(map(len, lines)) / chance)
        )


def test_statistics_of_the_segmentation(survey, lines):
    model = Segmenter.load()
    tokens = [model.tokenize(line) for line in lines]
    analyses = [shards.analyse(model, [line]) for line in lines]  # two pads lead each
    rav, ranks = (
        survey.restricted_accessor_variety(),
        {name: METHODS[name](survey) for name in ("wsr", "gwsr")},
    )
    for number, word in enumerate(survey.words):
        sums, pairs = Counter(), Counter()
        for n, start in places(word, lines):
            end, analysis = start + len(word), analyses[n]
            first, *inside, last = analysis.confidence[start + 1 : end + 2].tolist()
            outer, inner = min(first, last), max(inside)
            cut = analysis.edges[:, 1::2].sum(1)
            posterior = (
                model._torch.probabilities(lines[n], [(start, end)])[0] if number % 10 == 0 else 0
            )
            before = {0: "，"} | {token.end: token.text for token in tokens[n]}
            after = {len(lines[n]): "，"} | {token.start: token.text for token in tokens[n]}
            if start in before and end in after:
                pairs[before[start].replace("，", "#"), after[end].replace("，", "#")] += 1
            sums.update(
                count=1,
                as_word=int((word, start, end) in tokens[n]),
                as_generalised_word=int(
                    outer > inner and max(-outer, inner) <= statistics.GENERALISED_COST
                ),
                aligned=int(start in before and end in after),
                posterior=posterior,
                root_posterior=posterior**0.25,
                cut_before=cut[start + 1].item(),
                cut_after=cut[end + 1].item(),
                outer_confidence=max(-10, min(outer, 10)),
                inner_confidence=max(-10, min(inner, 10)),
                pieces=sum(token.start < end and token.end > start for token in tokens[n]),
                source_count=analysis.source_counts[start + 3 : end + 2].min().item(),
            )
        for name in statistics.SUMS:
            if "posterior" not in name or number % 10 == 0:
                assert survey.total(name)[number].item() == pytest.approx(sums[name], abs=1e-3), (
                    name
                )
        assert ranks["wsr"][number].item() == pytest.approx(sums["as_word"] / sums["count"])
        assert ranks["gwsr"][number].item() == pytest.approx(
            sums["as_generalised_word"] / sums["count"]
        )
        assert rav[number] == len(pairs.keys() & set(survey.accessor_pairs))


def test_accessor_pairs_are_those_that_match_most_known_words(lines):
    model = Segmenter.load()
    matched = set()
    for words in model.cut_batch(lines):
        words = ["#", *(word.replace("，", "#") for word in words), "#"]
        matched |= {
            t
            for t in zip(words, words[1:], words[2:], strict=False)
            if len(t[1]) > 1 and model._file.knows(t[1])
        }
    votes = Counter((before, after) for before, _, after in matched)
    _, pairs = candidates.choose([candidates.propose(model, lines)], model, 2)
    assert [votes[pair] for pair in pairs] == [count for _, count in votes.most_common(50)]


def test_source_counts_are_the_corpus_pair_counts(trained, corpus):
    text = "\n".join("".join(s.words) for s in read_corpus(corpus / "train.txt"))
    for name in ("model.safetensors", "factors.safetensors"):
        counts = shards.analyse(
            Segmenter.load(trained("baseline") / name), ["中国人国中"]
        ).source_counts
        assert counts[3:7].tolist() == [
            text.count(pair) for pair in ("中国", "国人", "人国", "国中")
        ]


def test_adhesive_characters():
    known = {"发展", "经济"}.__contains__
    assert [
        filters.is_adhesive(word, known)
        for word in ("的发展", "经济了", "魂的环", "魂环", "和田玉")
    ] == [True, True, True, False, False]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_ranks(raw, method):
    found = torchseg.discover(raw, method=method)
    assert {new.word for new in found} & set(NEW)
    assert [new.score for new in found] == sorted((new.score for new in found), reverse=True)


def test_the_table_is_safe_and_works_as_hints(run, raw, tmp_path):
    (tmp_path / "raw").write_text("\n".join([*(f'={word}"\t好' for word in NEW), *raw]), "utf-8")
    assert run("discover", tmp_path / "raw", "--out", tmp_path / "words.tsv")[0] == 0
    with open(tmp_path / "words.tsv", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, delimiter="\t")
    assert header == ["word", "score", "count", "example"] and {len(row) for row in rows} == {4}
    assert not any(cell[0] in "=+-@" for row in rows for cell in row)
    assert torchseg.read_words(tmp_path / "words.tsv") == [row[0] for row in rows]
    assert set(NEW) <= {row[0] for row in rows}


def test_adapting_helps_and_gives_an_ordinary_model(raw, domain, tmp_path):
    adapted = torchseg.adapt(raw, tmp_path / "model")
    assert (
        score(domain, adapted.cut_batch(raw)).f
        > score(domain, Segmenter.load().cut_batch(raw)).f + 0.01
    )
    native, tensors = (
        Segmenter.load(tmp_path / "model", engine=name) for name in ("native", "torch")
    )
    assert native.cut_batch(raw) == tensors.cut_batch(raw)


def test_gold_sentences_come_out_right(run, raw, gold, texts, tmp_path):
    wanted = [
        "我们的 国 家 很大",
        "他说 我们 的国家 不错",
        "北 京大 学 v 3. 14",
        *(" ".join(words) for words in gold[:20]),
    ]
    (tmp_path / "raw").write_text("\n".join(raw), "utf-8")
    (tmp_path / "gold").write_text("\n".join(wanted), "utf-8")
    assert (
        run("adapt", tmp_path / "raw", "--gold", tmp_path / "gold", "--out", tmp_path / "model")[0]
        == 0
    )
    adapted = Segmenter.load(tmp_path / "model")
    assert [" ".join(adapted.cut(line.replace(" ", ""))) for line in wanted] == wanted
    assert score(gold[20:], adapted.cut_batch(texts[20:])).f > 0.98
    assert run("export", "--model", tmp_path / "model", "--out", tmp_path / "model.pt")[0] == 0
    with pytest.raises(TorchsegError, match=r"line \d.*another gold sentence"):
        torchseg.adapt(raw[:10], tmp_path / "other", gold=["我们 的", "我 们的"])


@pytest.mark.parametrize(
    ("text", "message"),
    [([], "is empty"), (["你好"], "only 2"), (["plain English " * 99], "no Chinese")],
)
def test_too_little_text(text, message, tmp_path):
    with pytest.raises(TorchsegError, match=message):
        torchseg.discover(text)
    with pytest.raises(TorchsegError, match=message):
        torchseg.adapt(text, tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_text_without_repeats_has_no_new_words(tmp_path):
    text = ["".join(map(chr, range(0x4E00, 0x4F00)))]
    assert [torchseg.discover(text, method=method) for method in METHODS] == [[]] * len(METHODS)
    assert torchseg.adapt(text, tmp_path / "model").cut("我们好") == ["我们", "好"]


def test_dask_gives_the_same_when_a_worker_is_lost(raw, run, tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SHARD", 1000)
    expected, read, lost = torchseg.discover(raw, min_score=0), shards.Shards.read, []
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as local:

        def read_and_kill_a_worker(self, task):
            for number, shard in enumerate(read(self, task)):
                if task == "counting" and number == 6:
                    lost.append(local.workers[0].process.process)
                    lost[0].kill()
                yield shard

        monkeypatch.setattr(shards.Shards, "read", read_and_kill_a_worker)
        assert torchseg.discover(raw, min_score=0, scheduler=local.scheduler_address) == expected
        assert lost and not lost[0].is_alive()
        files = [tmp_path / str(n) for n in range(5)]
        for n, path in enumerate(files):
            path.write_text("\n".join(raw[n::5]), "utf-8")
        assert (
            run("cut", *files, "--scheduler", local.scheduler_address)[:2] == run("cut", *files)[:2]
        )
