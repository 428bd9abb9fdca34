"""How noises and numbers are written, and how a user's text stays text in each format."""

import hashlib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from regbench.storage.layout import GIVEN

MISSING = "n/a"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"


def noise_label(noise: str, level: float | None = None, second_level: float | None = None) -> str:
    """Such as "white 5%", "mixed 30% + 10%" or "measured"."""
    levels = [percent(part) for part in (level, second_level) if part is not None and not pd.isna(part)]
    return f"{noise} {' + '.join(levels)}".strip()


def noise_kind(noise: str) -> str:
    """Such as "white noise"."""
    return f"{'outlier' if noise == 'outliers' else noise} noise"


def truth_label(*truths: str) -> str:
    """Such as "smooth and rough truths"."""
    drawn = [{"peaks": "peaked"}.get(truth, truth) for truth in truths if truth != GIVEN]
    return " and ".join(
        [*["the given truth"] * (GIVEN in truths), *([f"{listing(drawn)} truths"] if drawn else [])]
    )


def case_label(problem: str, truth: str) -> str:
    """Such as "shaw, blocky truths". A problem's own true model goes without saying."""
    return problem if truth == GIVEN else f"{problem}, {truth_label(truth)}"


def format_number(value: float | None, digits: int = 3) -> str:
    """`digits` significant figures: 0.0312, 1.00, 1234, 6.30e7."""
    if value is None or pd.isna(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 4:
        return f"{value:.{max(digits - 1 - int(exponent), 0)}f}"
    return f"{mantissa}e{int(exponent)}"


def format_count(value: float | None, digits: int = 3) -> str:
    """Like `format_number`, but a whole number has no decimals."""
    text = format_number(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def format_interval(low: float, high: float, *, count: bool = False, digits: int = 3) -> str:
    """Such as "[0.951, 1.02]"; empty where there is no interval."""
    if pd.isna(low) or pd.isna(high):
        return ""
    write = format_count if count else format_number
    return f"[{write(low, digits)}, {write(high, digits)}]"


def format_estimate(value: float, low: float, high: float, digits: int = 3) -> str:
    return f"{format_number(value, digits)} {format_interval(low, high, digits=digits)}".strip()


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def listing(words: Iterable[str]) -> str:
    """Such as "a, b and c", with no word twice."""
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} and {last}" if others else last


def describe_spec(spec: Any) -> str:
    """A plug-in as a study names it, in one line: "gauss_newton(inner=cgls(reorthogonalize=false))"."""
    if not isinstance(spec, Mapping):
        return str(spec).lower() if isinstance(spec, bool) else str(spec)
    options = ", ".join(
        f"{key}={describe_spec(value)}" for key, value in spec.items() if key != "name" and value is not None
    )
    return f"{spec.get('name', '')}({options})" if options else str(spec.get("name", ""))


def describe_bounds(bounds: Sequence[Any]) -> str:
    """Such as "0 to ∞"."""
    ends = [
        absent if end is None else "one a cell" if isinstance(end, list) else f"{end:g}"
        for end, absent in zip(bounds, ("-∞", "∞"), strict=True)
    ]
    return " to ".join(ends)


def file_stem(name: str) -> str:
    """A short, portable file name. Different names get different ones, also where case is ignored."""
    if re.fullmatch(r"[a-z0-9_][a-z0-9_-]{0,59}", name):
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    readable = re.sub(r"[^a-z0-9]+", "_", plain).strip("_")[:40] or "x"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:10]}"


def spreadsheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text that begins like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def csv_text(frame: pd.DataFrame) -> str:
    """The frame as CSV, with its text and its column names safe to open in a spreadsheet."""

    def guard(value: Any) -> Any:
        return spreadsheet_text(value) if isinstance(value, str) else value

    safe = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        safe[name] = frame[name].astype(object).map(guard)
    return safe.rename(columns=guard).to_csv(index=False, lineterminator="\n")


# An underscore inside a word is no emphasis, and a bracket is no link unless ( or [ or : follows its mate.
_MARKDOWN = re.compile(r"[\\`*|~$#]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])|^[-+](?= )")


def escape_markdown(text: str) -> str:
    one_line = " ".join(text.split())
    escaped = _MARKDOWN.sub(lambda match: "\\" + match.group(), one_line)
    escaped = re.sub(r"^(\d+)(?=[.)] )", r"\1\\", escaped)  # would begin a numbered list
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


_LATEX_MATH = dict(
    pair.split(":")
    for pair in r"""α:\alpha β:\beta γ:\gamma δ:\delta ε:\varepsilon ϵ:\epsilon ζ:\zeta η:\eta θ:\theta
    ι:\iota κ:\kappa λ:\lambda μ:\mu µ:\mu ν:\nu ξ:\xi ο:o π:\pi ρ:\rho σ:\sigma ς:\varsigma τ:\tau
    υ:\upsilon φ:\phi ϕ:\phi χ:\chi ψ:\psi ω:\omega Γ:\Gamma Δ:\Delta Θ:\Theta Λ:\Lambda Ξ:\Xi Π:\Pi
    Σ:\Sigma Υ:\Upsilon Φ:\Phi Ψ:\Psi Ω:\Omega ‖:\| −:- ±:\pm ×:\times ·:\cdot ≤:\leq ≥:\geq ≈:\approx
    ≠:\neq ∞:\infty √:\surd ∇:\nabla ∂:\partial →:\to °:^\circ ℓ:\ell †:\dagger <:< >:> |:|
    \:\backslash {:\{ }:\}""".split()  # noqa: SIM905
)
_LATEX = {
    **{character: f"${command}$" for character, command in _LATEX_MATH.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    **{character: f"$^{digit}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{character: "\\" + character for character in "&%#_"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # would be read as part of \\ or a ligature
    **{character: rf"\texttt{{\char{ord(character)}}}" for character in '"~^'},
    **{
        character: f"\\{command}{{}}"
        for character, command in zip(
            "ßøØæÆœŒłŁı", ["ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L", "i"], strict=True
        )
    },
    **{"$": r"$\$$", "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''"},
}
_LATEX_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def escape_latex(text: str) -> str:
    """Text that pdflatex sets with no package. A character that its fonts lack is shown as its code point."""
    characters = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(map(_latex_character, re.sub("-(?=-)", "-\0", characters))).replace("\0", "{}")


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character == "\0" or " " <= character <= "~":
        return character
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if accents and (letter.isascii() or letter in _LATEX) and all(mark in _LATEX_ACCENTS for mark in accents):
        written = _latex_character(letter)
        for mark in accents:
            written = f"\\{_LATEX_ACCENTS[mark]}{{{written}}}"
        return written
    return f"{{[}}U+{ord(character):04X}{{]}}"
