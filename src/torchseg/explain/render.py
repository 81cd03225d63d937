"""An explanation as a terminal table or as one self-contained page."""

from html import escape
from itertools import pairwise

from wcwidth import wcswidth

from torchseg.explain.gaps import Gap

_LEGEND = "Scores are in nats: a positive one favours a cut, a negative one a join."
_STYLE = """
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
.words { font-size: 1.6rem; line-height: 2.6rem; overflow-wrap: anywhere }
.words span { background: #8882; border-radius: .3rem; padding: .15rem .3rem; margin-right: .3rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #8884 }
th, td { text-align: right; white-space: nowrap }
th:nth-child(-n+2), td:nth-child(-n+2), th:last-child, td:last-child { text-align: left }
td:last-child { white-space: normal; min-width: 16rem }
.cut { background: #2a7de133 } .join { background: #e1872a33 }
"""


def _shown(text: str) -> str:
    """Spell out what would be invisible, or would act on a terminal."""
    return "".join(
        "␣" if c == " " else c if c.isprintable() and wcswidth(c) > 0 else f"<U+{ord(c):04X}>"
        for c in text
    )


def _words(text: str, gaps: list[Gap]) -> list[str]:
    return [
        text[a:b] for a, b in pairwise([0, *(gap.offset for gap in gaps if gap.cut), len(text)])
    ]


def _cells(text: str, gaps: list[Gap]) -> list[list[str]]:
    names = list(
        dict.fromkeys(name for gap in gaps for name, value in gap.factors.items() if value)
    )
    rows = [["gap", "result", "P(cut)", *names, "rule, lexicon entries and hints"]]
    for gap in gaps:
        notes = [f"{_shown(word)} {share:+.1f}" for word, share in gap.entries]
        notes += [f"hint {_shown(word)}" for word in gap.hints]
        rule = "".join(c if c == " " else _shown(c) for c in gap.rule)
        rows.append(
            [
                _shown(text[gap.offset - 1]) + ("|" if gap.cut else "·") + _shown(text[gap.offset]),
                "cut" if gap.cut else "join",
                f"{gap.probability:.3f}",
                *(
                    f"{gap.factors[name] + 0:+.1f}" if gap.factors.get(name) else ""
                    for name in names
                ),
                f"rule: {rule}" if rule else ", ".join(notes),
            ]
        )
    return rows


def as_table(text: str, gaps: list[Gap]) -> str:
    rows = _cells(text, gaps)
    widths = [max(map(wcswidth, column)) for column in zip(*rows, strict=True)]
    lines = [" | ".join(map(_shown, _words(text, gaps))), ""]
    for row in rows:
        padding = [" " * (width - wcswidth(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (
            padding[n] + cell if 2 <= n < len(row) - 1 else cell + padding[n]
            for n, cell in enumerate(row)
        )
        lines.append("  ".join(cells).rstrip())
    return "\n".join([*lines, "", _LEGEND, ""])


def as_page(text: str, gaps: list[Gap]) -> str:
    def cell(value: str, column: int) -> str:
        tint = {"+": "cut", "-": "join"}.get(value[:1]) if 2 < column < len(header) - 1 else None
        tint = value if column == 1 else tint
        return f'<td class="{tint}">{escape(value)}</td>' if tint else f"<td>{escape(value)}</td>"

    header, *rows = _cells(text, gaps)
    words = "".join(f"<span>{escape(_shown(word))}</span><wbr>" for word in _words(text, gaps))
    body = "\n".join(
        f"<tr>{''.join(cell(value, n) for n, value in enumerate(row))}</tr>" for row in rows
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>torchseg explain</title>
<style>{_STYLE}</style>
<p class="words" lang="zh">{words}</p>
<p>{_LEGEND}</p>
<div class="scroll"><table>
<tr>{"".join(f"<th>{escape(name)}</th>" for name in header)}</tr>
{body}
</table></div>
</html>
"""
