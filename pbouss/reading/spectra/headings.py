"""Find what the headings of a plain table say: each column's quantity, unit and convention."""

import re
from contextlib import suppress

from pbouss.errors import InputError
from pbouss.reading import units

# These words identify each kind of column in a heading. The first kind that matches is taken.
KINDS = {
    "spread": "spread|spreading|dspr|sigma",
    "density": "s|e|sf|ef|psd|density|variance|vadens|spectrum|spectral|energy",
    "direction": "dir|direction|theta|θ|bearing|from|mwd",
    "omega": "omega|ω|w",
    "period": "period|t",
    "frequency": "f|freq|frequency|hz",
}
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_ARGUMENTS = r"(f|freq|t|w|ω|omega|θ|theta|dir|d)(\s*[,;]\s*(f|ω|θ|theta|dir|d))?"  # of S(f, θ)
_NOT_NAUTICAL = (
    r"cartesian|toward|going|(anti|counter)[- ]?clockwise|(travel|propagat)\w* to\b"
    r"|directions? of (travel|propagation)"
)
_TRAVEL = r"(?<!relative )(?<![a-z])(to|ccw|east)(?![a-z])|propagat|travel|oceanograph"
# These words may stand beside any unit, and the next ones beside that of a direction.
_REMARKS = (
    r"\b(in|measured|observed|modell?ed|computed|target|incident|smoothed|raw|mean|average|peak"
    r"|cent(re|er|ral)|band|bin|absolute|one.sided|wave|total)\b|[,;:]"
)
_OF_DIRECTIONS = (
    r"\b(coming|going|from|to|towards?|true|north|east|nautical|naut|cartesian|meteorological|wrt"
    r"|oceanographic|convention|(anti|counter)?[- ]?clockwise|c?cw|relative|of|travel|tn|[ntx]"
    r"|0 ?- ?360)\b|(?<=deg)[nt]\b"
)
_SCALED = r"(?<![a-z])(db|log(10)?|normali[sz]ed)(?![a-z])|[x×*/] ?10|10\^|\de[-+]?\d"
# What people type for a unit, and what it means.
_SPELLINGS = (
    (r"\$", ""),
    ("(?<=m)\ufffd", "2"),  # a legacy code page's ² and ° were lost in decoding
    ("\ufffd", "°"),
    (r"\((m|meter|metre) ?\* ?\1\)|\b(m|meter|metre) ?\* ?\2\b", "m2"),
    (r"\bcyc(les?)? ?(/|per) ?s(ec(ond)?)?\b", "hz"),
    (r"(?<=hz)-(?=[a-z])|(?<=[2²s])-(?=s|rad|deg)", " "),
    (r"_per_", "/"),
    (r"(?<=m2)_?(?=hz(?![-^⁻*]))", "/"),  # a name such as S_m2_Hz cannot hold a slash
    (r"(?<=[2²])/rad/s\b", "/(rad/s)"),
)
_AREA = re.compile(
    r"(?<![a-z])(?:(?:[cdm]?m|ft|feet|inch|met(?:er|re)s?)\s?(?:\^|\*\*)?[({]?[2²][)}]?(?!\.?\d)"
    r"|j(?=\s*/\s*\(?m|\s+m\^?-))"
)
_FACTOR = re.compile(
    r"(\s*[/*·]\s*\(?\s*|\s+per\s+|[ ._]?)([^\W\d_¹²]+|°)"
    r"(\^[({]-?\d[)}]|(?:\^|\*\*)?[-⁻]?[\d¹²])?"
)


def kind_of(heading: str) -> str | None:
    words = re.findall(r"[^\W_]+", re.sub(r"[\[(].*", "", heading).casefold())
    return next((k for k, known in KINDS.items() if set(words) & set(known.split("|"))), None)


def rejoined(cells: list[str]) -> list[str]:
    """Join the cells that a delimiter within brackets has split, as in "S (m2 s rad-1)"."""
    joined: list[str] = []
    for cell in cells:
        last = joined[-1] if joined else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        follows_name = last and cell.startswith(("(", "[")) and not last.startswith(("(", "["))
        if is_open or (follows_name and not _BRACKETS.fullmatch(cell)):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def is_unit(text: str) -> bool:
    with suppress(InputError):
        return bool(units.parse(text))
    return False


def respelt(text: str) -> str:
    text = text.casefold()
    for pattern, meaning in _SPELLINGS:
        text = re.sub(pattern, meaning, text)
    return text


def unit_of(heading: str, kind: str) -> str | None:
    """Return the unit in a column's heading.

    Text in brackets is taken for a unit, unless it is a function's arguments or a known remark.
    """
    name = _BRACKETS.sub("", heading := respelt(heading))
    if kind == "density" and re.search(_SCALED, name):
        raise InputError(f"its column '{heading}' is scaled; give densities, in a unit like m²/Hz")
    is_angle = kind in ("direction", "spread")
    for found in reversed(list(_BRACKETS.finditer(heading))):
        text = re.sub(_REMARKS, " ", found[1] or found[2] or "")
        text = (re.sub(_OF_DIRECTIONS, " ", text) if is_angle else text).strip()
        if kind != "density" and _AREA.match(text):
            continue  # the density's unit, in the corner of a matrix
        if text.strip("-") and not re.fullmatch(_ARGUMENTS, re.sub(r"\s+", ",", text)):
            return text
    if kind == "density":
        area = _AREA.search(name)
        return re.sub(_REMARKS, " ", name[area.start() :]).strip() if area else None
    suffixes = r"rads?|radians?|gon|grads?" if is_angle else r"[a-z]?hz|rad ?/ ?s|ms|min|cpm|cph"
    suffix = re.search(rf"[\W_]({suffixes})$", name.strip())
    return suffix[1] if suffix else None


def density_unit(title: str) -> str | None:
    """Return the unit of a density from free text that has been respelt."""
    for line in title.split("\n"):
        for area in _AREA.finditer(line):
            end = area.end()
            while factor := _FACTOR.match(line, end):
                operator, word, power = factor.groups()
                if not (operator.strip(" ._") or power or is_unit(word)):
                    break  # the sentence goes on
                end = factor.end()
            # "m2" alone may be a buoy's name, a spectral moment or a basin's area.
            if end > area.end() or re.search(r"(units?\W*|\bin |[\[(])$", line[: area.start()]):
                unit = line[area.start() : end]
                return unit + ")" * (unit.count("(") - unit.count(")"))
    return None


def foreign_direction(heading: str, title: str) -> str | None:
    """Return a word which shows that directions are not nautical, if there is one."""
    found = re.search(_NOT_NAUTICAL, title) or re.search(_TRAVEL, heading.casefold())
    return found[0] if found else None
