"""Read the USGS's .param files. Depths are in km, slip in cm, and moments in dyne cm."""

import re

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.faults import published
from pbouss.reading.faults.published import NUMBER, Segment
from pbouss.reading.faults.subfaults import FRACTIONS, Subfaults
from pbouss.reading.reference_systems import EARTH_RADIUS
from pbouss.system.log import log

_HYPOCENTRE = re.compile(
    rf"EQ in cell\W*(\d+)[\s,.;]+(\d+)\W*Lon:\s*{NUMBER}\s*Lat:\s*{NUMBER}", re.IGNORECASE
)


def recognises(text: str) -> bool:
    return bool(re.search(r"fault_segment\s*=.*\bDx\s*=", text, re.IGNORECASE))


def read(text: str, reference: str | None) -> Subfaults:
    segments, above = [], ""
    for block in published.blocks(text):
        above += block.header
        if "slip" in block.header.lower():  # the other blocks are the segments' outlines
            segments.append(Segment(above, block.rows))
            above = ""
    stated = segments[0].stated("fault_segments") if segments else None
    published.require_all_segments(len(segments), stated)
    parts = [_columns(segment) for segment in segments]
    column = published.joined(parts, "depth", "slip", "rake", "strike", "dip")
    zero = 0 * column["slip"]
    if reference:
        fractions, how = FRACTIONS[reference], reference
    else:
        along, down = _listed_point(segments, parts)
        fractions = along, down, down
        how = f"{along:.0%} along each subfault and {down:.0%} down it"
    return Subfaults(
        kind=f"a USGS .param file of {len(zero)} subfaults, with the reference point {how}",
        names=published.line_names(segments),
        position=np.column_stack([column["lon"], column["lat"]]),
        in_degrees=True,
        fractions=np.tile(fractions, (len(zero), 1)),
        depth=1e3 * column["depth"],
        length=column["length"],
        width=column["width"],
        strike=column["strike"],
        dip=column["dip"],
        rake=column["rake"],
        slip=column["slip"] / 100,
        rupture_time=column.get("t_rup", zero),
        rise_time=column.get("t_ris", zero) + column.get("t_fal", zero),
        moment=float(column["mo"].sum()) / 1e7 if "mo" in column else None,
        is_inversion=True,
    )


def _columns(segment: Segment) -> dict[str, Array]:
    count = segment.required(r"nx\S*?") * segment.required(r"ny\S*?")
    columns = segment.columns(count)
    for name, key in (("length", "Dx"), ("width", "Dy")):
        columns[name] = np.full(len(segment.rows), 1e3 * segment.required(key))
    return columns


def _listed_point(segments: list[Segment], parts: list[dict[str, Array]]) -> tuple[float, float]:
    """Return how far along the strike and down the dip of its subfault each listed point lies.

    Some versions of the USGS's program list the centre. Others list the first of the subfault's
    point sources, which is near a corner. The hypocentre tells them apart, as it is at a centre.
    """
    stated = [_HYPOCENTRE.search(segment.header) for segment in segments]
    if not any(stated):
        log.warning(
            "earthquake.file names no hypocentre, so its positions are taken as the subfaults' "
            "centres; `reference` can say otherwise"
        )
        return 0.5, 0.5
    for segment, column, found in zip(segments, parts, stated, strict=True):
        if not found:
            continue
        row = round((int(found[2]) - 1) * segment.required(r"nx\S*?")) + int(found[1]) - 1
        if not 0 <= row < len(segment.rows):
            continue
        cell = {name: values[row] for name, values in column.items()}
        east = ((float(found[3]) - cell["lon"] + 180) % 360 - 180) * np.cos(np.radians(cell["lat"]))
        north = float(found[4]) - cell["lat"]
        strike, dip = np.radians([cell["strike"], cell["dip"]])
        offset = EARTH_RADIUS * np.pi / 180 * (north + 1j * east) * np.exp(-1j * strike)
        along = offset.real / cell["length"]
        # Seen from above, a steep fault is too narrow to measure, but is offset alike both ways.
        is_steep = np.cos(dip) * cell["width"] < 500
        down = along if is_steep else offset.imag / (np.cos(dip) * cell["width"])
        if min(along, down) > -0.05 and max(along, down) < 0.55:
            return 0.5 - along, 0.5 - down
    raise InputError(
        "the reference point is in doubt: the hypocentre is not in the cell that the header names. "
        'If the positions are those of the subfaults\' centres, set reference = "centre"'
    )
