"""Fit every factor that a config asks for, on one set of sentences."""

from collections.abc import Sequence

import torch
from torch import Tensor

from torchseg.config import Config
from torchseg.evidence import Alphabet, Evidence, Inputs, maxent_templates
from torchseg.factors.tag_matching import count_statuses
from torchseg.factors.trigram import count_trigram
from torchseg.hints import dictionary, entities, suffixes
from torchseg.hints.matching import Matcher, trie_state
from torchseg.tensors import State, prefixed, shift, under
from torchseg.text.corpora import Sentence
from torchseg.text.trie import trie_of
from torchseg.text.wordlists import Entry
from torchseg.training.corpus import count_unit_words, make_stream
from torchseg.training.lexicons import LONGEST_WORD, LexiconFeatures
from torchseg.training.maxent import fit_maxent
from torchseg.training.sparse import Log
from torchseg.training.stages import Stages
from torchseg.training.suffixes import fit_suffixes


def fit_factors(
    config: Config,
    sentences: Sequence[Sentence],
    alphabet: Alphabet,
    lexicons: Sequence[Sequence[Entry]],
    entity_labels: Tensor,
    stages: Stages,
    log: Log,
) -> State:
    """A `Model`'s state, but for its weights. Counting runs on the CPU, descent on the device."""
    stream = make_stream(sentences, alphabet)
    units, tags, size = stream.units, stream.tags, len(alphabet.kinds)
    vocabulary = count_unit_words(sentences, alphabet)
    state: State = {}

    def trie(min_count: int) -> State:
        words = [w for w, n in vocabulary.items() if 1 < len(w) <= LONGEST_WORD and n >= min_count]
        return trie_state(trie_of(words, [1] * len(words)))

    def count(name: str, statuses: Tensor, kinds: int, order: int) -> None:
        """`statuses` are [N, observations, 4], and the gold tag picks from the last axis."""
        gold = statuses.gather(2, tags.view(-1, 1, 1).expand(-1, statuses.shape[1], 1))[:, :, 0]
        gold[~stream.real] = -1
        state.update(prefixed(name, count_statuses(units, gold, kinds, order)))

    if config.trigram.enabled:
        counted = stream.real | shift(stream.real, -1)  # the first pad is the end of the sentence
        state |= prefixed("trigram", count_trigram(units, stream.transitions, counted, size))
    if config.uses_suffixes:
        state |= prefixed(
            "evidence.suffixes", fit_suffixes(vocabulary, stream, size, config.suffixes.size)
        )
    if config.uses_suffixes or config.dictionary.templates:
        state |= prefixed("evidence.known", trie(1))
    evidence = Evidence(config, under(state, "evidence"))
    no_hints = dictionary.cover(Matcher(trie_state(trie_of([])))(units[:0]), len(units))
    columns = evidence(Inputs(units, stream.kinds, no_hints, entity_labels))

    if config.dictionary.factor:
        found = dictionary.cover(Matcher(trie(1))(units), len(units))
        count(
            "dictionary",
            dictionary.statuses(found).unsqueeze(1),
            dictionary.STATUSES,
            config.dictionary.context,
        )
    if config.entities.factor:
        count("entities", entities.statuses(columns["entity"]).unsqueeze(1), entities.STATUSES, 3)
    if evidence.suffixes is not None and config.suffixes.factor != "none":
        if config.suffixes.factor == "bias":  # the four levels are counted in parallel
            levels = enumerate(evidence.suffixes.levels(units).unbind(1))
            statuses = [
                suffixes.bias_statuses(torch.full_like(units, n), level) for n, level in levels
            ]
        else:
            statuses = [evidence.suffixes(config.suffixes.factor, units, columns["word_end"])[0]]
        count("suffixes", torch.stack(statuses, 1), suffixes.STATUSES, 3)

    if config.dictionary.templates:
        # Rare words stay out, so that training meets words the dictionary lacks (li2015 4.2).
        frequent = dictionary.cover(Matcher(trie(config.dictionary.min_count))(units), len(units))
        columns |= dictionary.columns(frequent.lengths)

    def maxent(name: str, entity: bool, chosen: Tensor, listed: bool) -> State:
        templates = maxent_templates(config, entity)

        def fit() -> State:
            lexicon = (
                LexiconFeatures(lexicons, vocabulary, stream, alphabet, config.maxent.hidden_share)
                if listed
                else None
            )
            device = torch.device(config.device)
            linear, rows = fit_maxent(
                name, templates, columns, tags, chosen, lexicon, config.maxent, device, log
            )
            return prefixed(name, linear) | prefixed("lexicon", rows)

        suffix = (config.suffixes.templates, config.suffixes.size)
        recognizer = entity and (config.entities.folds, config.entities.epochs)
        return stages.run(
            name, (config.maxent, templates, config.dictionary.min_count, suffix, recognizer), fit
        )

    if config.maxent.enabled:
        state |= maxent("maxent", config.entities.maxent == "joint", stream.real, bool(lexicons))
        if config.entities.maxent == "second":
            state |= maxent("entity_maxent", True, entity_labels > 0, False)
    return state
