"""The output formats of `torchseg cut`."""

import json
from collections.abc import Sequence


def as_text(line: str, words: Sequence[str]) -> str:
    """The kernel's `cut_lines` writes the same."""
    return " ".join(word for word in words if not word.isspace()) + "\n"


def as_jsonl(line: str, words: Sequence[str]) -> str:
    record = json.dumps({"text": line, "words": words}, ensure_ascii=False)
    # JSON allows these raw, but many readers take them for line ends.
    for separator in "\x85\u2028\u2029":
        record = record.replace(separator, f"\\u{ord(separator):04x}")
    return record + "\n"


def as_conllu(line: str, words: Sequence[str]) -> str:
    """A blank line gives nothing, since CoNLL-U has no empty sentences."""
    rows: list[str] = []
    for word, following in zip(words, [*words[1:], " "], strict=False):
        if not word.isspace():
            misc = "_" if following.isspace() else "SpaceAfter=No"
            rows.append("\t".join([str(len(rows) + 1), " ".join(word.split()), *"_" * 7, misc]))
    return "\n".join([f"# text = {' '.join(line.split())}", *rows, "", ""]) if rows else ""


FORMATS = {"text": as_text, "jsonl": as_jsonl, "conllu": as_conllu}
