"""The filters that accessor variety needs: adhesive characters, and those of xu2010 2.2."""

from collections.abc import Callable, Collection, Container, Iterable

# Characters that cling to the front or back of many words without being part of them.
_HEAD_ADHESIVE = set("的了在是和与及或等把被对从于为也都就而并将以其这那")
_TAIL_ADHESIVE = set("的了在是和与及或等着过得地们时后中也都就而并将")
_DELIMITERS = set("的了是")
_POSITION_WORDS = set("上下左右前后里外内中")


def is_adhesive(word: str, known: Callable[[str], bool]) -> bool:
    """A known word with adhesive characters on it, or a string with a delimiter inside.

    zhang2011 refers to Feng et al. (2004) for its three rules without stating them, so these
    rules and their character lists are this project's own.
    """
    head, tail = word[0] in _HEAD_ADHESIVE, word[-1] in _TAIL_ADHESIVE
    cores = [word[1:]] * head + [word[:-1]] * tail + [word[1:-1]] * (head and tail)
    return any(len(core) <= 1 or known(core) for core in cores) or not _DELIMITERS.isdisjoint(
        word[1:-1]
    )


def parts_of_words(vocabulary: Iterable[str], wanted: Container[str] | None = None) -> set[str]:
    """The strings of two or more characters that lie inside a longer word."""
    parts = (
        word[start:end]
        for word in vocabulary
        for start in range(len(word) - 1)
        for end in range(start + 2, len(word) + (start > 0))
    )
    return {part for part in parts if wanted is None or part in wanted}


def pass_training_filters(
    words: Collection[str], vocabulary: Iterable[str], is_phrase: Callable[[str], bool]
) -> set[str]:
    """Drop parts of training words, runs of training words, and strings with a position word."""
    inside = parts_of_words(vocabulary, words)
    return {
        w for w in words if w not in inside and _POSITION_WORDS.isdisjoint(w) and not is_phrase(w)
    }
