"""What the name of a column says: its subject, its unit, and whether it is an error."""

import re
import unicodedata

UNIT = (
    r"[kcm]?m|ft|masl|[mnuμ]?s|[mu]?sec|k?hz|[muμ]?gal|gu|deg|degrees?|°|m?rad|k?(?:ohm|ω)[-.*·_ ]?(?:c?m|ft)"
    r"|[md]?s[/_]m|pp[tm]|%|pct|percent|met(?:er|re)s|feet|seconds|radians|decades|(?:micro|milli)gals?|mgals"
)
LOGARITHM = "log10|log|lg|ln"

_SPELLINGS = {
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["sec", "second", "seconds"], "s"),
    **dict.fromkeys(["°", "degree", "degrees"], "deg"),
    **dict.fromkeys(["pct", "percent"], "%"),
    **dict.fromkeys(["milligal", "milligals", "mgals"], "mgal"),
    **dict.fromkeys(["microgal", "microgals"], "ugal"),
    **{"feet": "ft", "msec": "ms", "usec": "us", "ms_m": "ms/m", "s_m": "s/m", "ds_m": "ds/m"},
    **{"radians": "rad", "mmho/m": "ms/m", "-": ""},
}
_ERROR_WORD = "uncertaint(?:y|ies)|uncert|unc|deviation|errors?|err|sigma|sig|std?dev|std|sd|σ|variance|var"
_QUALIFIER = "standard|st|relative|rel|absolute|abs|percent|perc|pct|data|1"
_ERROR = re.compile(f"(?:{_QUALIFIER})*(?:{_ERROR_WORD})+(?:{_QUALIFIER}|of)*")
_REMARK = re.compile(r"(notes?|remarks?|comments?|descriptions?|flags?|marks?|labels?|info)\W*", re.I)


def split_unit(header: str) -> tuple[str, str]:
    """The name in lower case, and its unit."""
    text = " ".join(unicodedata.normalize("NFKC", header).lower().strip("'\" ").split()).replace("_per_", "/")
    text = re.sub(rf"(?<![a-z])({LOGARITHM}) ?\(((?:[^()]|\([^()]*\))*)\)(?<!m\))", r"\1 \2", text)
    brackets = re.findall(r"[(\[]([^)\]]*)[)\]]", text)
    text = re.sub(r"[(\[][^)\]]*[)\]]", "", text).strip()
    unit = brackets[-1].strip() if brackets else "%" * ("%" in text)
    if not brackets and (match := re.fullmatch(rf"(.+?)(?:[ _/](?:in )?({UNIT})|(%))", text)):
        text, unit = match[1], match[2] or match[3]
    unit = unit.replace("μ", "u")
    return text, _SPELLINGS.get(unit, unit)


def name_and_unit(header: str) -> tuple[str, str]:
    """`Travel time (ms)` and `travel_time_ms` both give ("traveltime", "ms")."""
    text, unit = split_unit(header)
    return re.sub(r"[\W_]", "", text), unit


def subjects_of_error(name: str) -> list[str]:
    """What `name` could be the error of: "rho" for `err_rho` or `drho`, and "" for a bare `sigma`.

    Every cut is offered, since a subject may itself hold the letters of an error word.
    """
    subjects = [re.sub("^(delta|d|e)", "", name)] if re.match("(delta|d|e).", name) else []
    for start in range(len(name) if len(name) < 60 else 0):
        if longest := _ERROR.match(name, start):
            ends = range(start + 1, longest.end() + 1)
            subjects += [name[:start] + name[end:] for end in ends if _ERROR.fullmatch(name, start, end)]
    return subjects


def is_remark(header: str) -> bool:
    return _REMARK.fullmatch(header) is not None


def is_label(header: str) -> bool:
    """Whether the column only tells rows apart."""
    name = name_and_unit(header)[0]
    pattern = "(station|stn|sta|st|site|point|line|profile|trace|row|fid|index)?(id|no|nr|num|number|name)?|date|time"
    return is_remark(header) or (bool(header) and re.fullmatch(pattern, name) is not None)
