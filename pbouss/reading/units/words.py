"""Find the unit in a heading or a title. A word is a unit only where it is written as one."""

import re
import unicodedata
from collections.abc import Sequence

from pbouss.errors import InputError
from pbouss.reading.units.spellings import LENGTHS, TIMES

Spellings = dict[str, tuple[float, str]]

_NO_LENGTH = re.compile(
    r"[kh]?pa|[dm]?bar|psi|m?v|volts?|counts?|([cm]?m|ft)(\^?[23]\b.*| ?/ ?s.*|[ .]?s\^?-1)"
)
_UNKNOWN_LENGTH = re.compile(
    r"yds?|yards?|[uμ]m|microns?|miles?|nmi"
    r"|['’′]{1,2}|[\"”]"  # feet and inches, or minutes and seconds of arc
    r"|pies|pieds?|piedi|pés|fuss|voet|brazas|brasses|faden|vadem"  # whose size varied by country
)
_UNKNOWN_TIME = re.compile(r"[uμn]s(ec)?|(micro|nano)seconds?|weeks?|months?|yrs?|years?")
# These phrases give a place or a period, as in "eta at 10 cm" and "time of day".
_NO_UNIT = re.compile(
    r"(\b(at|every)\b|@|=)[ _]*[-+]?[\d.,]*\d[ _]*[a-z]+|^[\d.,]*\d *[a-z]+ (from|off|behind)\b"
    r"|\b(of|per) (the )?(day|hour)\b"
)
_MULTIPLE = re.compile(r"[x×*]? ?[\d.][-\d.,/^e*]* ?(?P<word>[a-z]+)")
_SPELLED = r"feet|ft|fathoms|cm|mm|inches|(?:centi|milli)?met(?:re|er)s"
# A unit that goes on as a rate or a pressure, or that has its own number, is another quantity's.
_ENDS = r"(?![\w^]|(?:/| per )(?:s|sec|second|min|h|hr|hour|d|day)\b| ?hg\b| ?[:=] ?[-+.\d]+ *$)"
_IN_TITLE = re.compile(rf"\b(?:in|units?:?)[ =]+({_SPELLED}){_ENDS}")
_BRIEFLY_IN_TITLE = re.compile(
    rf"(?:\bin (m)|\bunits?[ :=]+(m|in(?= *$))"
    rf"|\b(?:levels?|elevations?|eta|tides?) ?[\[(]({_SPELLED}|m|in)[\])](?! +[-+]?\.?\d)){_ENDS}"
)
_OF_PLANE = re.compile(r"horizontal|coordinate|easting|position|\bx\b")
_OF_ANOTHER = re.compile(
    r"\b(spacing|rain(fall)?|precipitation|diameter|grain size|accuracy)s? (is |are )?in \w+"
)


class DoubtfulUnit(InputError):
    """A word in a heading may be `unit`, or may be part of the quantity's name."""

    def __init__(self, message: str, unit: str = "") -> None:
        super().__init__(message)
        self.unit = unit


def named(text: str, units: Spellings = LENGTHS) -> str | None:
    """Return the unit in a text that stands where a unit does, such as "feet below MLLW"."""
    text = _plain(text)
    multiple = _MULTIPLE.fullmatch(text)
    # "eta (20 m)" gives a place and "depth (50 m)" a cell's size, but both are then in metres.
    if (
        multiple
        and _spelled(multiple["word"], units)
        and not re.fullmatch(r"[1-9][\d.]* ?m|\D? ?1 ?[a-z]+", text)
    ):
        raise DoubtfulUnit(f"'{text}' may be a place or a multiple of a unit; {_remedy(units)}")
    if units is LENGTHS and re.match(r"in\.?($|,| (above|below)\b)", text):
        return "in"
    return next(filter(None, (_spelled(word, units) for word in _words(text))), None)


def of_attribute(text: str) -> str | None:
    """Return the unit of length that a grid states for its values."""
    if _UNKNOWN_LENGTH.fullmatch(_plain(text)):
        raise DoubtfulUnit(f"its unit '{text}' is not known; set `units`, or convert its values")
    return named(text)


def of_heading(heading: str, units: Spellings = LENGTHS, others: Sequence[str] = ()) -> str | None:
    """Return the unit in a heading such as "eta (cm)", "depth_ft", "DepthFt" or "minutes".

    The `others` are the headings beside it. They show whether the end of "eta_m" or "level_in" is
    a unit; if that stays in doubt, the error is a `DoubtfulUnit`.
    """
    name, *bracketed = re.split(r"[\[(]", heading)
    for text in (_plain(text).strip(")] ") for text in bracketed):
        if units is LENGTHS and _NO_LENGTH.fullmatch(text):
            raise InputError(f"the column '{heading}' does not hold lengths")
        if (_UNKNOWN_LENGTH if units is LENGTHS else _UNKNOWN_TIME).fullmatch(text):
            raise InputError(f"the unit of the column '{heading}' is not known; {_remedy(units)}")
        if unit := named(text, units):
            return unit
    first, *rest = words = _words(name) or [""]
    for word in rest:
        if unit := _spelled(word, units):
            if _may_be_a_name(word, words, others, units):
                raise _doubt(heading, word, unit, units)
            return unit
    if units is LENGTHS and rest[-1:] == ["in"]:
        return _inches(heading, words, others)
    # A short heading such as "h" or "d" names a quantity, and so does "foot of the dike".
    leads = not rest or rest[0] in ("above", "below", "since", "after", "from", "elapsed")
    return _spelled(first, units) if leads and (len(first) > 2 or name in ("cm", "mm")) else None


def in_title(title: str) -> set[str]:
    """Return the units of length that a title gives for its table's values."""
    title = _OF_ANOTHER.sub(" ", title.lower())
    clauses = [text for text in re.split(r"[\n;,]", title) if not _OF_PLANE.search(text)]
    for pattern in (_IN_TITLE, _BRIEFLY_IN_TITLE):
        if found := [match[match.lastindex or 0] for c in clauses for match in pattern.finditer(c)]:
            return set(filter(None, map(named, found)))
    return set()


def _may_be_a_name(word: str, words: list[str], others: Sequence[str], units: Spellings) -> bool:
    """Whether a unit's spelling may mean something else here, as m does in eta_m beside eta_c."""
    if word in ("foot", "fm") and len(words) == 2 and re.match("depth|sound|[xyz]$", words[0]):
        return False
    if word in ("foot", "fm"):
        return True  # the foot of a dike, and a flexible mesh
    endings = _endings(words, others) if word == words[-1] else []
    if word == "min":
        return "max" in endings
    return len(word) == 1 and any(
        len(ending) == 1 and ending.isalpha() and not _spelled(ending, units) for ending in endings
    )


def _inches(heading: str, words: list[str], others: Sequence[str]) -> str | None:
    """Decide whether a heading that ends in "in" is in inches, or is of something incoming."""
    if any(re.match("out|re[fl]|tr", ending) for ending in _endings(words, others)):
        return None
    if {"x in", "y in"} <= {" ".join(_words(other)) for other in (heading, *others)}:
        return "in"
    raise _doubt(heading, "in", "in", LENGTHS)


def _endings(words: list[str], others: Sequence[str]) -> list[str]:
    """Return the last words of the other headings that are alike up to their last word."""
    return [its[-1] for its in map(_words, others) if its[:-1] == words[:-1] and its != words]


def _doubt(heading: str, word: str, unit: str, units: Spellings) -> DoubtfulUnit:
    return DoubtfulUnit(
        f"in the heading '{heading}', '{word}' may be a unit or a part of the name; "
        + _remedy(units),
        unit,
    )


def _remedy(units: Spellings) -> str:
    key, example = ("time_units", "min") if units is TIMES else ("units", "cm")
    return f"set `{key}`, or end the heading with a unit in brackets, such as ({example})"


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().strip()
    return re.sub(r"u\.?s\.?[ _-]*(survey)?[ _-]*f(ee|oo)?t|foot_us", "usft", text)


def _words(text: str) -> list[str]:
    text = _plain(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)).replace("_", " ")
    return re.findall(r"[^\W_]+", _NO_UNIT.sub(" ", text))


def _spelled(word: str, units: Spellings) -> str | None:
    return next((unit for unit, (_, forms) in units.items() if re.fullmatch(forms, word)), None)
