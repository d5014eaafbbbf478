"""Any text as ASCII that pdflatex compiles without a package. Texts that differ stay different."""

import re
import unicodedata

# Letters that look like Latin ones have no command, and are shown by their code points.
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SIGNS = "pm times leq geq neq approx infty surd cdot to"
_MATHS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ±×≤≥≠≈∞√·→", f"{_GREEK} {_SIGNS}".split(), strict=True))
_COMMANDS = {
    "\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "<": "textless", ">": "textgreater",
    "|": "textbar", "…": "dots", "–": "textendash", "—": "textemdash", "␣": "textvisiblespace",
    "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L",
}  # fmt: skip
_ESCAPES = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"\\{name}{{}}" for character, name in _COMMANDS.items()}
    | {character: f"$\\{name}$" for character, name in _MATHS.items()}
    | {character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {character: f"$^{digit}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {"[": "{[}", "*": "{*}", "−": "$-$", '"': r"\texttt{\char34}"}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=')(?=')|(?<=[`!?])(?=`)")


def _character(character: str) -> str:
    if character in _ESCAPES or " " <= character <= "~":
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    is_accented = len(marks) == 1 and marks[0] in _ACCENTS and unicodedata.is_normalized("NFC", character)
    if is_accented and letter.isascii() and letter.isalpha():
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return rf"$\langle$U+{ord(character):04X}$\rangle$"


def escaped(text: str) -> str:
    """Return `text` in LaTeX. A character that the fonts lack appears as its code point, as ⟨U+4E2D⟩."""
    return _LIGATURE.sub("{}", "".join(map(_character, text)))


def visible_spaces(label: object) -> str:
    """Mark each space in `label` that typesetting would lose: at an end, or after another space."""
    return re.sub(r"^ |(?<= ) | $", "␣", re.sub(r"[^\S ]", lambda found: ascii(found[0])[1:-1], str(label)))
