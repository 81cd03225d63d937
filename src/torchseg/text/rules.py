"""The boundary rules, as patterns over character classes.

text/automaton.py compiles them into tables that go into the model file, and both engines run
those tables. This file is therefore the only statement of the rules.
"""

from typing import NamedTuple

from torchseg.codes import CUT, FREE, JOIN, SOFT_JOIN

# Patterns for the `regex` package. A character has the first class that it matches.
CLASSES = {
    "pad": r"(?!)",
    "cr": r"\r",
    "lf": r"\n",
    "blank": r"[\s\x1c-\x1f]",
    "control": r"\p{GCB=Control}",
    "zwj": r"\p{GCB=ZWJ}",
    "linker": r"\p{InCB=Linker}",
    "extend": r"[\p{GCB=Extend}&&\p{InCB=Extend}]",
    "plain_extend": r"\p{GCB=Extend}",
    "spacing": r"\p{GCB=SpacingMark}",
    "prepend": r"\p{GCB=Prepend}",
    "regional": r"\p{GCB=Regional_Indicator}",
    "picture": r"\p{Extended_Pictographic}",
    "consonant": r"\p{InCB=Consonant}",
    **{f"hangul_{part.lower()}": rf"\p{{GCB={part}}}" for part in ("L", "V", "T", "LV", "LVT")},
    "v": "[vV]",
    "w": "[wW]",
    "plain_letter": "[A-Za-z]",
    "wide_letter": r"[\p{Latin}&&\p{L}]",
    "plain_digit": "[0-9]",
    "wide_digit": r"\p{Nd}",
    "han": r"[\p{Script=Han}○]",
    "foreign": r"\p{L}",
    "dot": r"\.",
    "wide_dot": "．",
    "comma": ",",
    "colon": ":",
    "wide_colon": "：",
    "slash": "/",
    "at": "@",
    "hyphen": "-",
    "wide_hyphen": "[－‐‑]",
    "percent": "%",
    "wide_percent": "[％‰]",
    "apostrophe": "'",
    "curly_apostrophe": "’",
    "mail_sign": "[_+]",
    "url_sign": "[#$&*=~]",
    "url_stop": "[?!;]",
    "open": r"\(",
    "close": r"\)",
    "bracket": r"[\p{Ps}\p{Pe}\p{Pi}\p{Pf}\"＂＇<>＜＞]",
    "other": r"(?s:.)",
}

# Names for longer patterns. `!name` is any class outside a set, and `any` includes the pad.
MACROS = {
    "any": " | ".join(CLASSES),
    "space": "cr | lf | blank",
    "mark": "zwj | linker | extend | plain_extend | spacing",
    "ascii_letter": "v | w | plain_letter",
    "ascii": "ascii_letter | plain_digit",
    "letter": "ascii_letter | wide_letter",
    "digit": "plain_digit | wide_digit",
    "alnum": "letter | digit",
    "syllable": "hangul_lv | hangul_lvt",
    "script": "foreign | consonant | syllable",
    "point": "dot | wide_dot",
    "dash": "hyphen | wide_hyphen",
    "quote": "apostrophe | curly_apostrophe",
    "url_last": "ascii | slash | hyphen | percent | mail_sign | url_sign",
    "url_inner": "url_last | dot | comma | colon | at | url_stop",
    "url_group": "open url_inner* close",
    "url_rest": "(url_inner | url_group)* (url_last | url_group)",
    "host": "ascii (ascii | hyphen)*",
}


class Rule(NamedTuple):
    """Wherever `before body after` matches, act on the gaps inside the body and at its edges.

    A rule without a body acts on the one gap between `before` and `after`. A gap obeys the first
    rule that acts on it, except that optional cuts yield to every join.
    """

    name: str
    body: str = ""
    inside: int = FREE
    edges: int = FREE
    before: str = "any"
    after: str = "any"
    optional: bool = False


def _between(name: str, before: str, after: str, action: int) -> Rule:
    return Rule(name, edges=action, before=before, after=after)


def _pattern(name: str, body: str, inside: int, edges: int, **context: str) -> Rule:
    before, after = context.get("before", "any"), context.get("after", "any")
    return Rule(name, body, inside, edges, before, after, optional=True)


_CLUSTER = "grapheme cluster"  # Unicode Standard Annex 29, rules GB3 to GB13

RULES = (
    _between(_CLUSTER, "cr", "lf", JOIN),
    Rule("whitespace", "space", edges=CUT),
    Rule("control character", "control", edges=CUT),
    _between("end of text", "any", "pad", CUT),
    _between(_CLUSTER, "any", "mark", JOIN),
    _between(_CLUSTER, "prepend", "any", JOIN),
    _between(_CLUSTER, "hangul_l", "hangul_l | hangul_v | syllable", JOIN),
    _between(_CLUSTER, "hangul_lv | hangul_v", "hangul_v | hangul_t", JOIN),
    _between(_CLUSTER, "hangul_lvt | hangul_t", "hangul_t", JOIN),
    _between(
        _CLUSTER, "consonant (extend | zwj)* linker (extend | zwj | linker)*", "consonant", JOIN
    ),
    _between(_CLUSTER, "picture (linker | extend | plain_extend)* zwj", "picture", JOIN),
    _between(_CLUSTER, "!regional (regional regional)* regional", "regional", JOIN),
    _between("Latin word", "letter mark*", "letter", JOIN),
    _between("digits", "digit", "digit", JOIN),
    _pattern("URL", "(ascii_letter+ colon slash slash | w w w dot) url_rest", JOIN, CUT),
    _pattern(
        "e-mail address",
        "ascii (ascii | dot | hyphen | mail_sign | percent)* at host (dot host)* dot ascii+",
        JOIN,
        CUT,
    ),
    _pattern("version", "v digit+ (point digit+)+", JOIN, CUT, before="!letter"),
    _pattern("version", "digit+ point digit+ (point digit+)+", JOIN, CUT),
    _pattern("decimal", "digit point digit", JOIN, FREE),
    _pattern(
        "thousands",
        "digit digit? digit? (comma digit digit digit)+",
        JOIN,
        FREE,
        before="!digit",
        after="!digit",
    ),
    _pattern(
        "time",
        "digit digit? ((colon | wide_colon) digit digit)+",
        JOIN,
        FREE,
        before="!digit",
        after="!digit",
    ),
    _pattern(
        "date",
        "digit digit digit digit (dash digit digit? dash | slash digit digit? slash) digit digit?",
        JOIN,
        CUT,
        before="!digit",
        after="!digit",
    ),
    _pattern("contraction", "(letter mark*)+ quote (letter mark*)+", JOIN, CUT),
    _pattern("percentage", "digit (percent | wide_percent)", SOFT_JOIN, FREE),
    _pattern(
        "hyphenated word",
        "letter (alnum | mark)* (dash (alnum mark*)+)+",
        SOFT_JOIN,
        CUT,
        before="!digit",
    ),
    _pattern("dotted name", "ascii_letter dot ascii_letter", SOFT_JOIN, FREE),
    _pattern("other script", "script mark* script", SOFT_JOIN, FREE),
    _pattern("long Latin word", "", FREE, CUT, before="(letter mark*) " * 3, after="han"),
    _pattern("long Latin word", "", FREE, CUT, before="han", after="(letter mark*) " * 3),
    _pattern("other script", "", FREE, CUT, before="syllable", after="han"),
    _pattern("other script", "", FREE, CUT, before="han", after="syllable"),
    _pattern("full stop", "dot+", SOFT_JOIN, CUT, before="letter mark* | han", after="!dot"),
    _pattern("punctuation", "comma | colon | url_stop", FREE, CUT),
    _pattern("bracket or quote", "bracket | open | close | quote", FREE, CUT),
    _pattern("emoji", "(picture | regional) mark*", FREE, CUT),
)
