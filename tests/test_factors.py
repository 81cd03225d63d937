"""The count tables and the maxent layer, against worked examples."""

from itertools import product

import pytest
import torch

from torchseg import trellis
from torchseg.factors.tag_matching import TagMatching, count_statuses
from torchseg.factors.trigram import Trigram, count_trigram, discounts
from torchseg.training.sparse import fit_rows, grid_bags


def trigram_of(units, cuts, size):
    units = torch.tensor(units)
    counted = (units > 0) | (units.roll(1) > 0)
    return Trigram(count_trigram(units, trellis.transitions(torch.tensor(cuts)), counted, size))


def test_kneser_ney_by_hand():
    # Two sentences, "ab" and "a b", with a = 1 and b = 2. $ is the edge, tagged S.
    # Trigrams, once each: $$aB  $aBbE  aBbE$  $$aS  $aSbS  aSbS$. So every discount is a fallback.
    # Unigram continuation counts: aB, bE, aS, bS have 1 and $ has 2, of 6. The 12 events share
    # the discounted mass (4 * 0.5 + 1) / 6.
    unigram_b_end = 0.5 / 6 + 0.5 / 12
    bigram = 0.5 + 0.5 * unigram_b_end
    model = trigram_of([1, 2, 0, 0, 1, 2, 0, 0], [0, 1, 1, 1, 1, 1, 1, 1], 3)
    probabilities = model(torch.tensor([1, 2])).exp()
    assert probabilities[1, 0b1101].item() == pytest.approx(0.5 + 0.5 * bigram)
    # bM was never seen: it backs off twice, to the uniform share.
    assert probabilities[1, 0b1100].item() == pytest.approx(0.5 * 0.5 * 0.5 / 12)
    # aB after $$: one of two trigrams there, and one of two bigrams after $.
    assert probabilities[0, 0b1110].item() == pytest.approx(
        0.25 + 0.5 * (0.25 + 0.5 * (0.5 / 6 + 0.5 / 12))
    )


def test_modified_discounts_follow_chen_and_goodman():
    counts = torch.tensor([1] * 10 + [2] * 5 + [3] * 3 + [4] * 2 + [9])
    y = 10 / (10 + 2 * 5)
    expected = [1 - 2 * y * 5 / 10, 2 - 3 * y * 3 / 5, 3 - 4 * y * 2 / 3]
    assert discounts(counts)[[0, 10, 15]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("length", [12, 600])
def test_kneser_ney_sums_to_one(length):
    torch.manual_seed(0)
    size = 6  # unit 5 is never seen
    model = trigram_of(
        torch.randint(1, 5, [length]).tolist(), torch.randint(2, [length]).tolist(), size
    )
    for first, second in product(range(size), repeat=2):
        rows = torch.stack(
            [model(torch.tensor([first, second, unit]))[2] for unit in range(size)]
        ).exp()
        # The trellis has no lane for a tag that contradicts the one before, but the model gives
        # such events their backed-off share: context weight times unigram probability.
        pair = model.pair_backoffs[(model.pair_keys == first * 65536 + second).nonzero().sum() + 1]
        pair = pair * (first * 65536 + second in model.pair_keys)
        for state in range(8):
            weight = (pair[state] + model.unigram_backoffs[second, state & 3]).exp()
            illegal = model.unigrams[:, [0, 1] if state & 1 else [2, 3]].exp().sum()
            assert (
                rows[:, 2 * state : 2 * state + 2].sum() + weight * illegal
            ).item() == pytest.approx(1, abs=1e-5)


def test_tag_matching_by_hand():
    units, statuses = torch.tensor([7, 7, 7, 8]), torch.tensor([[1], [1], [2], [0]])
    factor = TagMatching(count_statuses(units, statuses, 3, 1), 1)
    prior = torch.tensor([1.5, 2.5, 1.5]) / 5.5
    found = factor(torch.tensor([7, 9]), torch.arange(3).expand(2, 3)).exp()
    torch.testing.assert_close(found[0], (torch.tensor([0, 2, 1]) + 2 * prior) / 5)
    torch.testing.assert_close(found[1], prior)


@pytest.mark.parametrize("order", range(4))
def test_tag_matching_sums_to_one(order):
    torch.manual_seed(0)
    state = count_statuses(torch.randint(4, [200]), torch.randint(5, [200, 1]), 6, order)
    found = TagMatching(state, order)(torch.randint(6, [50]), torch.arange(6).expand(50, 6))
    torch.testing.assert_close(found.exp().sum(1), torch.ones(50))


def test_sparse_descent_reaches_the_penalised_optimum():
    torch.manual_seed(0)
    rows, tags = torch.randint(1, 6, [80, 2]), torch.randint(4, [80])

    def loss(scores, chosen):
        return torch.nn.functional.cross_entropy(scores, tags[chosen], reduction="sum")

    groups = torch.arange(80).split(40)
    fitted = fit_rows(
        (6, 4),
        [grid_bags(rows[group], torch.device("cpu")) for group in groups],
        lambda number, scores: loss(scores, groups[number]),
        name="test", epochs=400, learning_rate=0.1, variance=0.5, log=lambda *_: None,
    )  # fmt: skip
    exact = torch.zeros(6, 4, requires_grad=True)
    optimizer = torch.optim.LBFGS([exact], max_iter=200, line_search_fn="strong_wolfe")

    def objective():
        optimizer.zero_grad()
        value = loss(exact[rows].sum(1), slice(None)) + (exact**2).sum() / (2 * 0.5)
        value.backward()
        return value

    optimizer.step(objective)
    torch.testing.assert_close(fitted, exact.detach(), atol=0.02, rtol=0)
