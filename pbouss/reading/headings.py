"""The words in the headings of a table's columns."""

import re
import unicodedata

EAST = ("e", "east", "easting", "lon", "long", "longitude")
NORTH = ("n", "north", "northing", "lat", "latitude")
KNOWN = {
    "x",
    "y",
    "z",
    "t",
    "time",
    "timestamp",
    "date",
    "eta",
    "depth",
    "elevation",
    "level",
    "name",
    *EAST,
    *NORTH,
}


def bare_heading(cell: str) -> str:
    """Return a heading in lower case and without its unit."""
    return re.sub(
        r"\s*[\[(].*|( in)?[ _/]([cmk]?m|s|ft|feet|met(re|er)s|sec(onds)?|min(utes)?)$",
        "",
        re.sub(r"(?<=[a-z]{3})(?=(Ft|Feet|Cm|Mm|M)$)", "_", unicodedata.normalize("NFKC", cell))
        .casefold()
        .lstrip("#"),
    )


def tokens(heading: str) -> set[str]:
    """Return the words in a heading, such as "y" and "utm" for Y_UTM."""
    return set(re.findall(r"[^\W_]+", bare_heading(heading)))
