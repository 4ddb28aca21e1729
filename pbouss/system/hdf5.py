"""HDF5 files of which each rank writes or reads a contiguous block of rows, through MPI-IO."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, OutputError, blame
from pbouss.formats import require_known_version
from pbouss.system.collective import on_root, together
from pbouss.system.files import draft_of, publish, reserve, writing
from pbouss.system.libraries import MPI, h5py

METADATA_BYTES = 1 << 16
LARGEST_TRANSFER = 1 << 30  # bytes, since MPI-IO counts in an int
SAMPLE, SAMPLE_EVERY = 4096, 1 << 22


class Block(NamedTuple):
    rows: Array
    start: int
    total: int


def open_alone(path: Path) -> h5py.File:
    """To read, on one rank. A finished file never changes, and many clusters have no locks."""
    return h5py.File(path, "r", locking=False)


@contextmanager
def open_file(comm: MPI.Comm, path: Path, mode: str) -> Iterator[h5py.File]:
    driver = {"driver": "mpio", "comm": comm} if h5py.get_config().mpi else {"locking": False}
    # MPI-IO takes a colon in a path for a file-system prefix, and some kinds fail on long paths.
    with chdir(path.parent):
        file = h5py.File(path.name, mode, **driver)
    yield file
    with chdir(path.parent):
        file.close()  # not after an error: closing is collective, and other ranks may not follow


def write_blocks(
    comm: MPI.Comm, path: Path, blocks: Mapping[str, Block], attributes: Mapping[str, Any]
) -> None:
    """Write a file whole, or not at all. Text attributes become datasets of UTF-8 bytes."""
    texts = {
        name: np.frombuffer(value.encode(), np.uint8)
        for name, value in attributes.items()
        if isinstance(value, str)
    }
    blocks = {
        **blocks,
        **{
            n: Block(text[: len(text) * (comm.rank == 0)], 0, len(text))
            for n, text in texts.items()
        },
    }
    size = sum(b.total * b.rows.itemsize * int(np.prod(b.rows.shape[1:])) for b in blocks.values())
    on_root(comm, lambda: _require_room(path, size + METADATA_BYTES))

    offsets, failure = {}, None
    # An error in HDF5's collective calls is this rank's alone, and ends the job.
    with _failing_as(path), open_file(comm, draft_of(path), "w") as file:
        file.attrs.update({name: attributes[name] for name in attributes if name not in texts})
        for name, (rows, start, total) in blocks.items():
            dataset = file.create_dataset(name, (total, *rows.shape[1:]), rows.dtype)
            try:  # independent writes: an empty slice would hang a collective one
                for piece in _pieces(0, len(rows), rows[:1].nbytes):
                    dataset[start + piece.start : start + piece.stop] = rows[piece]
                    offsets[name] = dataset.id.get_offset() + start * rows[:1].nbytes
            except OSError as error:
                failure = error
    with together(comm), _failing_as(path):
        if failure:
            raise failure
        _require_stored(draft_of(path), {offsets[name]: blocks[name].rows for name in offsets})
    on_root(comm, lambda: _publish_if_sound(path, list(blocks)))


@contextmanager
def _failing_as(path: Path) -> Iterator[None]:
    """h5py raises errors of several kinds."""
    try:
        yield
    except (OSError, RuntimeError, ValueError, KeyError) as error:
        raise OutputError(
            f"cannot write {path}: {getattr(error, 'strerror', None) or error}"
        ) from None


def _pieces(start: int, stop: int, bytes_a_row: int) -> list[slice]:
    step = max(LARGEST_TRANSFER // max(bytes_a_row, 1), 1)
    return [slice(first, min(first + step, stop)) for first in range(start, stop, step)]


def _require_stored(path: Path, by_offset: Mapping[int, Array]) -> None:
    """MPI-IO may drop a write's error, so each rank syncs its own data, and looks at samples."""
    if not by_offset:
        return
    with path.open("rb", buffering=0) as file:
        os.fsync(file.fileno())
        for offset, rows in by_offset.items():
            data = np.ascontiguousarray(rows).reshape(-1).view(np.uint8)
            for at in {*range(0, len(data), SAMPLE_EVERY), max(len(data) - SAMPLE, 0)}:
                sample = data[at : at + SAMPLE].tobytes()
                if os.pread(file.fileno(), len(sample), offset + at) != sample:
                    raise OSError("what was written is not in the file; is a disk or a quota full?")


def _publish_if_sound(path: Path, datasets: list[str]) -> None:
    with _failing_as(path), open_alone(draft_of(path)) as file:
        for name in datasets:
            file[name].id.get_offset()
    publish(path)


def _require_room(path: Path, size: int) -> None:
    """Find out about a full disk or quota beforehand, where that is cheap."""
    with writing(path):
        try:
            with draft_of(path).open("wb") as probe:
                reserve(probe.fileno(), size)
        finally:
            draft_of(path).unlink(missing_ok=True)


def read_record(comm: MPI.Comm, path: Path, kind: str, newest_format: int) -> dict[str, Any]:
    """A file's JSON record. Rank 0 looks first, so that a damaged file fails on all alike."""

    def read() -> dict[str, Any]:
        with blame(path):
            try:
                with open_alone(path) as file:
                    if "record" in file and "format" in file.attrs:
                        require_known_version(int(file.attrs["format"]), newest_format)
                        record = json.loads(file["record"][()].tobytes())
                        if record.get("kind") == kind:
                            return record
            except (OSError, KeyError, ValueError, RuntimeError) as error:
                if number := getattr(error, "errno", None):
                    raise InputError(f"cannot be read: {os.strerror(number)}") from None
                raise InputError(f"this {kind} is damaged: {error}") from None
            raise InputError(f"this is not a pbouss {kind}")

    return on_root(comm, read)


def read_rows(dataset: h5py.Dataset, rows: slice) -> Array:
    """Copes with an empty range, which some versions of h5py do not."""
    start, stop = int(rows.start), int(rows.stop)
    result = np.zeros((stop - start, *dataset.shape[1:]), dataset.dtype)
    for piece in _pieces(start, stop, result[:1].nbytes):
        result[piece.start - start : piece.stop - start] = dataset[piece]
    return result
