"""The trellis and the linear chain, against enumeration of every path."""

from itertools import product

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from torchseg import codes, trellis
from torchseg.factors import chain


@st.composite
def problems(draw):
    gaps = draw(st.lists(st.sampled_from([0, 0, 0, 1, 2, 3]), min_size=1, max_size=7))
    generator = torch.Generator().manual_seed(draw(st.integers(0, 1000)))
    return torch.randn(len(gaps), 16, generator=generator, dtype=torch.float64) * 2, gaps


def enumerate_paths(scores, gaps):
    """Every legal path's bits, transitions and score."""
    for bits in product((0, 1), repeat=len(gaps)):
        if all(
            gap == codes.FREE or bit == (gap == codes.CUT)
            for bit, gap in zip(bits, gaps, strict=True)
        ):
            digits = "111" + "".join(map(str, bits))
            steps = [int(digits[i : i + 4], 2) for i in range(len(bits))]
            yield bits, steps, sum(scores[i, step].item() for i, step in enumerate(steps))


def constrained(scores, gaps):
    return trellis.constrain(scores, torch.tensor(gaps)).unsqueeze(0)


@given(problems())
def test_viterbi_finds_the_best_path(problem):
    best = max(enumerate_paths(*problem), key=lambda path: path[2])
    assert tuple(trellis.viterbi(constrained(*problem))[0].tolist()) == best[0]


@given(problems())
def test_partition_marginals_and_word_probabilities(problem):
    paths, size = list(enumerate_paths(*problem)), len(problem[1])
    totals = torch.tensor([path[2] for path in paths], dtype=torch.float64)
    assert trellis.log_partition(constrained(*problem)).item() == pytest.approx(
        totals.logsumexp(0).item()
    )
    expected = torch.zeros(size, 16, dtype=torch.float64)
    spans = [(start, length) for start in range(size) for length in range(1, size - start + 1)]
    as_word = torch.zeros(len(spans), dtype=torch.float64)
    for (bits, steps, _), probability in zip(paths, totals.softmax(0), strict=True):
        expected[range(size), steps] += probability
        as_word += probability * torch.tensor(
            [(1, *bits)[s : s + n + 1] == (1, *[0] * (n - 1), 1) for s, n in spans]
        )
    edges = trellis.marginals(constrained(*problem))[0]
    torch.testing.assert_close(edges, expected)
    torch.testing.assert_close(trellis.span_probabilities(edges, *torch.tensor(spans).t()), as_word)


@given(problems())
def test_confidence_is_the_difference_of_max_marginals(problem):
    paths = list(enumerate_paths(*problem))
    for gap, value in enumerate(trellis.confidences(constrained(*problem))[0].tolist()):
        if problem[1][gap] == codes.FREE:
            join, cut = (
                max(score for bits, _, score in paths if bits[gap] == bit) for bit in (0, 1)
            )
            assert value == pytest.approx(cut - join)
        else:
            assert (value > 1e5) if problem[1][gap] == codes.CUT else (value < -1e5)


def test_the_gradient_of_the_partition_is_the_marginals():
    scores = torch.randn(3, 9, 16, generator=torch.Generator().manual_seed(0), requires_grad=True)
    trellis.log_partition(scores).sum().backward()
    torch.testing.assert_close(scores.grad, trellis.marginals(scores.detach()))


@pytest.mark.parametrize("seed", range(5))
def test_linear_chain(seed):
    torch.manual_seed(seed)
    emissions, moves, lengths = torch.randn(3, 4, 3), torch.randn(3, 3), torch.tensor([4, 1, 3])
    best = chain.best_labels(emissions, moves, lengths)
    for row, length in enumerate(lengths.tolist()):
        paths = {
            labels: sum(
                emissions[row, i, label] + (moves[labels[i - 1], label] if i else 0)
                for i, label in enumerate(labels)
            )
            for labels in product(range(3), repeat=length)
        }
        assert tuple(best[row, :length].tolist()) == max(paths, key=paths.get)
        torch.testing.assert_close(
            chain.path_score(emissions, moves, lengths, best)[row], max(paths.values())
        )
        total = torch.stack(list(paths.values())).logsumexp(0)
        torch.testing.assert_close(chain.log_partition(emissions, moves, lengths)[row], total)
