"""Ways to score a survey's candidates. A score of 0 drops the candidate."""

from collections.abc import Callable

import torch
from torch import Tensor

from torchseg.discovery import filters, ranker
from torchseg.discovery.survey import Survey

LEAST_VARIETY = 3


def _accessor_variety(survey: Survey) -> Tensor:
    adhesive = [
        filters.is_adhesive(survey.file.fold(word), survey.file.knows) for word in survey.words
    ]
    return survey.accessor_variety() * ~torch.tensor(adhesive, dtype=torch.bool)


def _filtered_variety(survey: Survey) -> Tensor:
    """xu2010 2.2. A model keeps no corpus, so a string counts as a run of training words if it
    splits into two of them and the corpus has every pair of its characters."""
    file, variety = survey.file, _accessor_variety(survey)
    folded = list(map(file.fold, survey.words))
    seen = dict(zip(folded, (survey.total("source_count") > 0).tolist(), strict=True))

    def is_phrase(word: str) -> bool:
        return seen[word] and any(
            file.knows(word[:n]) and file.knows(word[n:]) for n in range(1, len(word))
        )

    passed = filters.pass_training_filters(seen, file.vocabulary, is_phrase)
    kept = torch.tensor([word in passed for word in folded], dtype=torch.bool)
    return variety * (kept & (variety >= LEAST_VARIETY) & (survey.total("as_word") > 0))


METHODS: dict[str, Callable[[Survey], Tensor]] = {
    "ranker": ranker.probabilities,
    "wsr": lambda survey: survey.mean("as_word"),
    "gwsr": lambda survey: survey.mean("as_generalised_word"),
    "av": _accessor_variety,
    "av-filtered": _filtered_variety,
    "rav": Survey.restricted_accessor_variety,
    # The weights of zhang2011 4.4.
    "combined": lambda s: (
        50 * s.mean("as_generalised_word") + 0.8 * s.restricted_accessor_variety()
    ),
}
