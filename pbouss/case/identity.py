"""The settings of a case that must stay the same when a run resumes from a checkpoint."""

import glob
import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pbouss.case.save import plain
from pbouss.case.schema import Case
from pbouss.errors import InputError
from pbouss.reading.raster_files import parts_of
from pbouss.reading.spectra import files_beside

FREE_TO_CHANGE = ("time", "solver", "output", "checkpoint", "berths")


def file_digests(case: Case) -> dict[str, str]:
    """Return the SHA-256 digest of each input file, by path.

    A mesh file that is read directly is left out, since its cells have their own fingerprint.
    """
    files = (p for p in case.files if p != case.mesh.file or case.mesh.is_generated)
    return {str(path): _digest_with_parts(path) for path in files}


def recipe(case: Case, digests: Mapping[str, str]) -> str:
    """Return a fingerprint of the [mesh] keys and files that a generated mesh was made from."""
    text = json.dumps(plain(dict(case.mesh) | {"refine": None, "partitioner": None}))
    for path, digest in digests.items():
        file = Path(path)
        if file.suffix.lower() == ".shp":  # a shapefile keeps names and widths in its .dbf file
            attribute_files = sorted(file.parent.glob(f"{glob.escape(file.stem)}.[dD][bB][fF]"))
            digest += "".join(map(_digest, attribute_files))
        text = text.replace(json.dumps(path), digest)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def identity(case: Case, mesh_fingerprint: str, digests: Mapping[str, str]) -> dict[str, Any]:
    """Return the settings that a resumed run must share with its checkpoint, by dotted key.

    Files are compared by their contents and the mesh by its cells, so both may be moved.
    """
    tables = {name: table for name, table in case if name not in (*FREE_TO_CHANGE, "mesh")}
    if isinstance(depths := case.model.depth, tuple):
        numbered = {str(number): data for number, data in enumerate(depths, start=1)}
        tables["model"] = dict(case.model) | {"depth": numbered}
    return {
        "mesh.degree": case.mesh.degree,
        "mesh": f"cells with fingerprint {mesh_fingerprint}",
        **{
            key: digests.get(value, value) if isinstance(value, str) else value
            for key, value in flattened(plain(tables))
        },
        "gauges": list(case.gauges),
        # The order of the lines is that of the columns in their files.
        **{name: list(tables[name]) for name in ("sections", "profiles") if tables[name]},
        # The first release wrote this for a bare file name.
        **(
            {"model.depth.positive": "down"}
            if getattr(case.model.depth, "positive", "") is None
            else {}
        ),
        **{
            f"the files beside wavemaker.{name}'s spectrum": [
                _digest(path) for file in files for path in files_beside(file)
            ]
            for name, maker in case.wavemaker.items()
            if (files := maker.spectra)
        },
    }


def keys_left_out(section: BaseModel, prefix: str = "") -> Iterator[str]:
    """Yield the dotted keys that a case leaves at their defaults."""
    for name, value in section:
        entries = value.items() if isinstance(value, dict) else ()
        if isinstance(value, BaseModel):
            yield from keys_left_out(value, f"{prefix}{name}.")
        elif name not in section.model_fields_set:
            yield prefix + name
        for entry, table in entries:
            if isinstance(table, BaseModel):
                yield from keys_left_out(table, f"{prefix}{name}.{entry}.")


def without_new_defaults(
    current: Mapping[str, Any], saved: Mapping[str, Any], case: Case
) -> dict[str, Any]:
    """Drop keys that are newer than the checkpoint's release, unless the case sets them.

    A whole new table, such as [maps], is a change to the case, so its keys are kept.
    """
    tables = {key.rpartition(".")[0] for key in saved}
    new = {k for k in keys_left_out(case) if k not in saved and k.rpartition(".")[0] in tables}
    return {key: value for key, value in current.items() if key not in new}


def require_same(saved: Mapping[str, Any], current: Mapping[str, Any]) -> None:
    for key in {**current, **saved}:
        if saved.get(key) != current.get(key) and not _is_later_start(key, saved, current):
            before, now = (
                repr(case[key]) if key in case else "not set" for case in (saved, current)
            )
            hint = ""
            if key == "mesh":
                hint = "The mesh, or a file or key that it is made from, has changed. "
            raise InputError(
                f"cannot resume: {key} was {before} and is now {now}. {hint}"
                f"Only these tables may change: {', '.join(FREE_TO_CHANGE)}; "
                "and maps.start may be moved later"
            )


def _is_later_start(key: str, saved: Mapping[str, Any], current: Mapping[str, Any]) -> bool:
    return key == "maps.start" and current.get(key, -1) > saved.get(key, math.inf)


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _digest_with_parts(path: Path) -> str:
    """A mosaic changes with its tiles, and a raw grid with its header."""
    if not (parts := parts_of(path)):
        return _digest(path)
    together = hashlib.sha256("".join(map(_digest, parts)).encode()).hexdigest()[:16]
    return f"{_digest(path)}, and {len(parts)} more with {together}"


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return f"a file with SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()[:16]}"
