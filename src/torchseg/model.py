"""The unified model of li2015 (equations 2 to 11): a weighted sum of factors."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from torchseg import codes, trellis
from torchseg.config import Config
from torchseg.evidence import Evidence, Inputs, maxent_templates
from torchseg.factors.linear import Linear
from torchseg.factors.tag_matching import TagMatching
from torchseg.factors.trigram import Trigram
from torchseg.hints import dictionary, entities
from torchseg.hints.lexicon import Lexicon
from torchseg.tensors import State, under


class Factor(NamedTuple):
    name: str
    scores: Tensor  # [N, 16]
    weight: Tensor  # [N]: an index into Model.weights


def weight_names(config: Config) -> list[str]:
    """The combination weights. A factor has several if its weight depends on the context."""
    names = ["trigram"] * config.trigram.enabled + ["maxent"] * config.maxent.enabled
    if config.maxent.enabled and config.entities.maxent == "second":
        names.append("entity_maxent")
    if config.dictionary.factor:
        names += [f"dictionary/length_{n}" for n in range(2, codes.LONGEST_STATUS + 1)]
    if config.entities.factor:
        names.append("entities")
    if config.suffixes.factor != "none":
        sources = ("qs", "ql", "qr", "qf") if config.suffixes.factor == "bias" else ("list",)
        names += [f"suffixes/{source}_{pair}" for source in sources for pair in ("unseen", "seen")]
    return names


class Model(nn.Module):
    """A factor is present if `state` has its tensors."""

    first_weight: dict[str, int]

    def __init__(self, config: Config, state: State) -> None:
        super().__init__()
        self.scale = 1.0  # score units to one nat
        names = [name.split("/")[0] for name in weight_names(config)]
        self.first_weight = {name: names.index(name) for name in names}
        self.suffix_factor = config.suffixes.factor
        self.force_entities = config.entities.forced
        self.weights = nn.Parameter(state["weights"], requires_grad=False)
        self.evidence = Evidence(config, under(state, "evidence"))

        def matching(name: str, order: int) -> TagMatching | None:
            return TagMatching(under(state, name), order) if name in names else None

        def maxent(name: str, entity: bool) -> Linear | None:
            return (
                Linear(under(state, name), maxent_templates(config, entity))
                if name in names
                else None
            )

        self.trigram = Trigram(under(state, "trigram")) if "trigram" in names else None
        self.maxent = maxent("maxent", config.entities.maxent == "joint")
        self.entity_maxent = maxent("entity_maxent", True)
        self.lexicon = Lexicon(under(state, "lexicon")) if "lexicon.rows" in state else None
        self.dictionary = matching("dictionary", config.dictionary.context)
        self.entities = matching("entities", 3)
        self.suffixes = matching("suffixes", 3)

    def _factor(self, name: str, scores: Tensor, context: Tensor) -> Factor:
        return Factor(name, trellis.from_tags(scores), context + self.first_weight[name])

    def factors(self, inputs: Inputs) -> list[Factor]:
        """The unweighted log probabilities.

        The maxent layer's lexicon rows are listed apart from it, under the same weight. Its
        normaliser is the same for every tag of a position, so it is left out.
        """
        units = inputs.units
        columns = self.evidence(inputs)
        single = torch.zeros_like(units)
        factors: list[Factor] = []
        if self.trigram is not None:
            factors.append(self._factor("trigram", self.trigram(units), single))
        if self.maxent is not None:
            factors.append(self._factor("maxent", self.maxent(columns), single))
        if self.lexicon is not None:
            rows = self._factor("maxent", self.lexicon(units), single)
            factors.append(Factor("lexicon", rows.scores, rows.weight))
        if self.entity_maxent is not None:
            scores = self.entity_maxent(columns) * (inputs.entities > 0).unsqueeze(1)
            factors.append(self._factor("entity_maxent", scores, single))
        if self.dictionary is not None:
            scores = self.dictionary(units, dictionary.statuses(inputs.hints))
            scores = scores * inputs.hints.strength.unsqueeze(1) / codes.FULL_STRENGTH
            length = dictionary.word_length(inputs.hints.lengths)
            factors.append(self._factor("dictionary", scores, (length - 2).clamp(min=0)))
        if self.entities is not None:
            scores = self.entities(units, entities.statuses(columns["entity"]))
            factors.append(self._factor("entities", scores, single))
        if self.suffixes is not None and self.evidence.suffixes is not None:
            statuses, context = self.evidence.suffixes(
                self.suffix_factor, units, columns["word_end"]
            )
            factors.append(self._factor("suffixes", self.suffixes(units, statuses), context))
        return factors

    def parts(self, inputs: Inputs) -> dict[str, Tensor]:
        """Each factor's weighted scores, as [N, 16]."""
        parts = {
            f.name: f.scores * self.weights[f.weight].unsqueeze(1) for f in self.factors(inputs)
        }
        if self.force_entities:
            violates = entities.statuses(entities.codes_from_labels(inputs.entities)) % 2
            parts["forced entities"] = trellis.from_tags(violates * -1000.0)
        return parts

    def forward(self, inputs: Inputs) -> Tensor:
        parts = list(self.parts(inputs).values())
        total = parts[0]
        for part in parts[1:]:
            total = total + part
        return total
