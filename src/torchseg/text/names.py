"""Join a surname and a given name, which the PKU standard keeps apart."""

from collections.abc import Container, Mapping

from torchseg.text.folding import fold_width


def name_features(surname: str, given: str) -> list[str]:
    """The features of two neighbouring words, folded. A pair is a name if they sum above 0."""
    size = len(given)
    return [
        f"s{surname}",
        f"n{size}",
        f"w{given}",
        f"f{size}{given[0]}",
        f"l{given[-1]}",
        f"c{given[0]}",
    ]


def could_be_given(word: str) -> bool:
    return len(word) <= 2 and all(
        character.isalpha() and character >= "\u3400" for character in word
    )


def join_names(
    words: list[str], folded: list[str], weights: Mapping[str, float], forced: Container[str]
) -> list[str]:
    """Words that the user forced, whole or apart, stay as they are."""
    joined: list[str] = []
    index = 0
    while index < len(words):
        pair = words[index : index + 2]
        is_name = (
            len(pair) == 2
            and f"s{folded[index]}" in weights
            and could_be_given(pair[1])
            and not any(fold_width(word) in forced for word in (*pair, "".join(pair)))
            and sum(weights.get(name, 0) for name in name_features(*folded[index : index + 2])) > 0
        )
        joined.append("".join(pair) if is_name else pair[0])
        index += 1 + is_name
    return joined
