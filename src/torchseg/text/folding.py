"""Width folding, shared by the unit map and by word matching."""

# Full-width ASCII and the ideographic space. runtime/kernel/ and hints/matching.py do the same.
_WIDTHS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}


def fold_width(text: str) -> str:
    return text.translate(_WIDTHS)
