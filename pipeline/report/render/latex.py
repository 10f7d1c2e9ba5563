"""Tables as LaTeX that needs booktabs and nothing else."""

import unicodedata
from collections.abc import Sequence
from functools import cache

from pipeline.store.schema.statements import batches

_ROWS = 40  # of one tabular, which cannot break across pages

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_GREEK += " phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}"}
_ESCAPES |= {"−": "$-$", "*": "{*}", '"': r"\texttt{\char34}", "`": r"\textasciigrave{}"}
_ESCAPES |= {char: f"\\{char}" for char in "&%$#_{}"}
_ESCAPES |= {
    letter: f"$\\{name}$"
    for letter, name in zip("αβγδεζηθικλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
}
_SYMBOLS = "ßøØæÆœŒłŁ°±µ×…–—²³€"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


@cache
def _character(char: str) -> str:
    if char in _ESCAPES or char.isascii() or char in _SYMBOLS:
        return _ESCAPES.get(char, char)
    if ord(char) < 0x180 and unicodedata.normalize("NFD", char)[-1] in _ACCENTS:
        return char
    # pdfLaTeX stops at a character that it does not know. XeLaTeX and LuaLaTeX have \Umathchar.
    return rf"\ifdefined\Umathchar {char}\else{{[}}U+{ord(char):04X}]\fi{{}}"


def _line(cells: Sequence[str]) -> str:
    texts = ("".join(map(_character, cell)) for cell in cells)
    return " & ".join(text.replace("--", "-{}-") for text in texts) + " \\\\\n"


def latex(rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> str:
    """The table as one or more tabulars. The first row is the heading of each."""
    kinds = "".join("r" if each else "l" for each in numeric)
    top = f"\\begin{{tabular}}{{{kinds}}}\n\\toprule\n{_line(rows[0])}\\midrule\n"
    end = "\\bottomrule\n\\end{tabular}\n"
    return "\n".join(top + "".join(map(_line, part)) + end for part in batches(rows[1:], _ROWS))
