"""Fold a trained model into integer tables with one slot for each n-gram."""

import torch
from torch import Tensor

from torchseg import codes
from torchseg.config import Config
from torchseg.factors.linear import Template, ngram
from torchseg.hints import dictionary
from torchseg.model import Model
from torchseg.runtime import hashing
from torchseg.tensors import State

_CODES = 1 << 15
# These keep the sums of one position inside the kernel's 16-bit lanes. The kernel checks them.
_ROW_LIMIT = 400


def obstacle(config: Config) -> str | None:
    """The part of a model that the tables cannot hold, if there is one."""
    parts = {
        "entities": config.uses_entities,
        "suffixes": config.uses_suffixes,
        "dictionary templates": config.dictionary.templates,
        "dictionary context": config.dictionary.factor and config.dictionary.context > 0,
    }
    return next((name for name, used in parts.items() if used), None)


def _hash(columns: Tensor) -> Tensor:
    hashes = torch.zeros(len(columns), dtype=torch.long)
    for column in columns.unbind(1):
        hashes = hashing.extend(hashes, column)
    return hashes


def _digits(keys: Tensor, count: int, bits: int) -> Tensor:
    return keys.unsqueeze(1) >> torch.arange(count - 1, -1, -1) * bits & (1 << bits) - 1


def _weight(model: Model, name: str) -> Tensor:
    return model.weights.detach()[model.first_weight[name]]


def _template(model: Model, template: Template) -> tuple[Tensor, Tensor]:
    """A maxent template's values [features, parts] and their weighted rows."""
    if model.maxent is None or template not in model.maxent.templates:
        return torch.zeros(0, len(template), dtype=torch.long), torch.zeros(0, 4)
    chosen = model.maxent.keys >> 54 == model.maxent.templates.index(template)
    rows = model.maxent.weights[1:][chosen] * _weight(model, "maxent")
    return _digits(model.maxent.keys[chosen], len(template), 18), rows


def _lexicon(model: Model) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """For each node of the lexicon's trie: its hash, depth, parent and weighted row."""
    if model.lexicon is None:
        zero = torch.zeros(1, dtype=torch.long)
        return zero, zero, zero, torch.zeros(1, 12)
    trie = model.lexicon.words
    keys, values = (torch.nn.functional.pad(part, (1, 0)) for part in (trie.keys, trie.values))
    parents, hashes, depths = keys >> 21, torch.zeros_like(keys), torch.zeros_like(keys)
    for _ in range(trie.longest):
        hashes[1:] = hashing.extend(hashes[parents], keys & 0x1FFFFF)[1:]
        depths[1:] = depths[parents][1:] + 1
    return hashes, depths, parents, model.lexicon.rows[values].flatten(1) * _weight(model, "maxent")


def _codebook(rows: Tensor) -> tuple[Tensor, Tensor]:
    """Share equal integer rows. Returns the distinct rows, zero first, and each row's code.

    If there are too many, the commonest stay, with a random sample of the rest, and every other
    row takes the nearest of them.
    """
    generator = torch.Generator().manual_seed(0)
    rows = torch.cat([rows.new_zeros(1, rows.shape[1]), rows])
    _, index, counts = _hash(rows.long()).unique(return_inverse=True, return_counts=True)
    distinct = rows.new_zeros(len(counts), rows.shape[1]).index_copy_(0, index, rows)
    # Large rows are few and far apart, so they get a better chance of staying.
    size = distinct.norm(dim=1) ** 2
    priority = counts * size / torch.empty(len(counts)).exponential_(generator=generator)
    priority[index[0]] = torch.inf
    book = distinct[priority.argsort(descending=True, stable=True)[:_CODES]]
    halves = (book * book).sum(1) / 2
    nearest = [
        torch.addmm(halves, part, book.t(), alpha=-1).min(1)[1] for part in distinct.split(256)
    ]
    return book.short(), torch.cat(nearest)[index[1:]]


def _table(entries: list[tuple[Tensor, int, Tensor]], width: int) -> tuple[Tensor, Tensor]:
    """Sum (hashes, first column, values) into slots. Column 0 gets the fingerprint."""
    hashes = torch.cat([entry[0] for entry in entries]).unique()
    seeds, size = hashing.build_seeds(hashes)
    table = torch.zeros(size, width, dtype=torch.int32)
    table[hashing.slots(hashes, seeds, size), 0] = hashing.fingerprint(hashes).int()
    for keys, column, values in entries:
        values = values.int() if values.dim() == 2 else values.int().unsqueeze(1)
        table[:, column : column + values.shape[1]].index_add_(
            0, hashing.slots(keys, seeds, size), values
        )
    return table, seeds


def compile_model(model: Model, size: int, prune: float) -> State:
    """The state of `Tables`, for an alphabet of `size` units.

    Rows of n-grams and words whose weighted scores all lie within `prune` nats of 0 are dropped.
    """
    units = torch.zeros(size, 6, 4)
    kinds = torch.zeros(codes.KINDS, codes.KINDS, codes.KINDS, 4)
    for offset in range(-2, 3):
        values, rows = _template(model, ngram("unit", offset))
        units[values[:, 0], offset + 2] = rows
    values, rows = _template(model, ngram("kind", -1, 0, 1))
    kinds[values.unbind(1)] = rows
    pair_rows = []
    for offset in range(-2, 2):
        values, rows = _template(model, ngram("unit", offset, offset + 1))
        pair_rows.append((_hash(values), 18 + 4 * offset, rows))

    pair_counts = triples = (torch.zeros(0, dtype=torch.long), torch.zeros(0, 16))
    if (trigram := model.trigram) is not None:
        # A back-off weight moves to the position where its context ends. Every text ends in pads,
        # so each path's total stays the same.
        weight = _weight(model, "trigram")
        rows = (trigram.unigrams + trigram.unigram_backoffs) * weight
        units[:, 5] = rows - rows.mean(1, keepdim=True)
        hashes = _hash(_digits(trigram.pair_keys, 2, 16))
        rows = (trigram.pair_gains + trigram.pair_backoffs)[1:] * weight
        pair_rows.append((hashes, 2, rows - (rows.amax(1, True) + rows.amin(1, True)) / 2))
        pair_counts = hashes, trigram.pair_counts[1:].clamp(max=32767)
        triples = _hash(_digits(trigram.triple_keys, 3, 16)), trigram.triple_gains[1:] * weight

    # The finest scale at which the pairs' lanes fit in 8 bits, but for one in 10,000.
    peaks = torch.cat([rows.abs().amax(1) for _, _, rows in pair_rows]).sort().values
    scale = min(24.0, 127 / max(1e-3, float(peaks[len(peaks) * 9999 // 10000])))

    def whole(rows: Tensor, limit: int = _ROW_LIMIT) -> Tensor:
        return (rows * scale).round().clamp(-limit, limit)

    def matters(rows: Tensor) -> Tensor:
        return rows.abs().amax(1) > prune

    nodes, depths, parents, word_rows = _lexicon(model)
    is_word = matters(word_rows)
    has_longer = torch.zeros_like(is_word)
    for _ in range(int(depths.max())):
        has_longer[parents[is_word | has_longer]] = True
    values, skip_rows = _template(model, ngram("unit", -1, 1))
    skips = hashing.skip_hash(values[:, 0], values[:, 1])[matters(skip_rows)]
    skip_rows = torch.nn.functional.pad(skip_rows[matters(skip_rows)], (0, 8))
    words, word_codes = _codebook(whole(torch.cat([word_rows[is_word], skip_rows])))
    word_codes, skip_codes = word_codes.split([int(is_word.sum()), len(skips)])
    rows, row_codes = _codebook(whole(triples[1][matters(triples[1])]))
    short = depths[is_word] == 2

    pairs, pair_seeds = _table(
        [
            *((h[matters(r)], column, whole(r[matters(r)], 127)) for h, column, r in pair_rows),
            (nodes[is_word][short], 1, word_codes[short]),
            (pair_counts[0], 1, pair_counts[1].int() << 16),
        ],
        26,
    )
    grams, gram_seeds = _table(
        [
            (triples[0][matters(triples[1])], 1, row_codes),
            (
                nodes[has_longer & (depths > 2)],
                1,
                has_longer[has_longer & (depths > 2)].int() << 15,
            ),
            (nodes[is_word][~short], 1, word_codes[~short] << 16),
            (skips, 1, skip_codes << 16),
        ],
        2,
    )
    return {
        "units": whole(units).short(),
        "kinds": whole(kinds).short(),
        "pairs": torch.cat([pairs[:, :2].contiguous().view(torch.int8), pairs[:, 2:].char()], 1),
        "pair_seeds": pair_seeds,
        "grams": grams,
        "gram_seeds": gram_seeds,
        "rows": rows,
        "words": words.view(-1, 3, 4),
        "hints": whole(_hint_scores(model)).short(),
        "shape": torch.tensor([len(skips) > 0, int(depths.max())], dtype=torch.int32),
        "scale": torch.tensor(scale),
    }


def _hint_scores(model: Model) -> Tensor:
    """The weighted score of each dictionary status, above the lowest of the same hint."""
    if model.dictionary is None:
        return torch.zeros(dictionary.STATUSES)
    scores = model.dictionary.prior.log().view(-1, 4, 3)
    scores = scores - scores.amin(2, keepdim=True)
    weights = model.weights.detach()[model.first_weight["dictionary"] :][: len(scores) - 2]
    return (scores * torch.nn.functional.pad(weights, (2, 0)).view(-1, 1, 1)).flatten()
