"""Tell a Chinese text's encoding from its first bytes.

Big5 bytes decode as GB18030 without an error, so the candidates compete on how likely their
characters are. GB2312 and Big5 each keep their common characters in a range of their own, and
those ranges stand in for a frequency table.
"""

import codecs
import math
import re
from functools import cache

from torchseg.errors import TorchsegError

SAMPLE_BYTES = 4096

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# On a tie the earlier one wins. cp950 is Big5 as Windows writes it.
_CANDIDATES = ("utf-8", "gb18030", "cp950", "big5hkscs", "utf-16-le", "utf-16-be")
_MARGIN = math.log(50)
_WORST_MEAN = -12.0
# Two-byte UTF-8 alone can be GBK by chance, unless it is long or sits in a Latin word.
_SURELY_UTF8 = r"[^\0-\u07ff]|[A-Za-z0-9] ?[^\0-\x7f]|[^\0-\x7f][A-Za-z]|([^\0-\x7f]\s?){6}"


def _other_big5(error: UnicodeError) -> tuple[str, int]:
    """A sample may not show which extension of Big5 a file uses, so each backs the other up."""
    assert isinstance(error, UnicodeDecodeError)
    other = "cp950" if error.encoding == "big5hkscs" else "big5hkscs"
    try:
        return error.object[error.start : error.start + 2].decode(other), error.start + 2
    except UnicodeDecodeError:
        raise error from None


codecs.register_error("torchseg-big5", _other_big5)


def decoder_for(encoding: str) -> codecs.IncrementalDecoder:
    try:
        b"a".decode(encoding, "ignore")  # refuses codecs that aren't text encodings
    except LookupError:
        raise TorchsegError(f"unknown encoding {encoding!r}: try utf-8, gb18030 or big5") from None
    is_big5 = codecs.lookup(encoding).name in ("big5", "cp950", "big5hkscs")
    return codecs.getincrementaldecoder(encoding)("torchseg-big5" if is_big5 else "strict")


def wide_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 if NUL bytes alternate."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if len(head) >= 4 and max(even, odd) > 0.4 * min(len(head), 4096) / 2 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def detect(sample: bytes, name: str) -> str:
    """Choose the encoding of a sample that is not plain ASCII, or ask for --encoding."""
    first = next(index for index, byte in enumerate(sample) if byte >= 128)
    sample = sample[max(0, first - 64) & ~1 :][: 16 * SAMPLE_BYTES]
    texts = {
        encoding: codecs.getincrementaldecoder(encoding)("replace").decode(sample)
        for encoding in _CANDIDATES
    }
    utf8 = texts["utf-8"]
    if "\ufffd" not in utf8 and re.search(_SURELY_UTF8, utf8):
        return "utf-8"
    scores = {encoding: sum(map(_log_probability, text)) for encoding, text in texts.items()}
    best = max(scores, key=scores.__getitem__)
    family = {"cp950", "big5hkscs"} if best in ("cp950", "big5hkscs") else {best}
    rival = max((e for e in scores if e not in family), key=scores.__getitem__)
    wide = [_log_probability(character) for character in texts[best] if not character.isascii()]
    if best != "utf-8" and sum(wide) < _WORST_MEAN * len(wide):
        raise TorchsegError(
            f"{name}: does not read as Chinese in UTF-8, UTF-16, GB18030 or Big5: "
            "if it is text, name its encoding with --encoding"
        )
    if scores[best] - scores[rival] < _MARGIN and texts[best] != texts[rival]:
        raise TorchsegError(
            f"{name}: the encoding is ambiguous, {best} or {rival}: name it with --encoding"
        )
    return best


@cache
def _log_probability(character: str) -> float:
    """A rough figure for Chinese text: each range's share of the text over the range's size."""
    if character.isascii():
        return -3.0 if character.isprintable() or character in "\t\r\n" else -14.0
    if character in "，。、；：？！“”‘’「」『』（）《》—…\u3000\ufeff":
        return -5.0
    if "\uff01" <= character <= "\uff5e":
        return -7.0
    if "\u4e00" <= character <= "\u9fff":
        gb, big5 = character.encode("gb2312", "ignore"), character.encode("big5", "ignore")
        if b"\xb0\xa1" <= gb <= b"\xd7\xf9" or b"\xa4\x40" <= big5 <= b"\xc6\x7e":
            return -8.0
        return -12.0 if gb else -14.0
    return -13.0 if character.isprintable() and character != "\ufffd" else -20.0
