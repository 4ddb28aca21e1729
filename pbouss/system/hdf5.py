"""HDF5 files of which each rank writes or reads a contiguous block of rows, through MPI-IO."""

import errno
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, blame
from pbouss.formats import require_known_version
from pbouss.system.collective import on_root
from pbouss.system.files import draft_of, publish, writing
from pbouss.system.libraries import MPI, h5py

METADATA_BYTES = 1 << 16


class Block(NamedTuple):
    rows: Array
    start: int
    total: int


@contextmanager
def open_file(comm: MPI.Comm, path: Path, mode: str) -> Iterator[h5py.File]:
    driver = {"driver": "mpio", "comm": comm} if h5py.get_config().mpi else {}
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

    with writing(path), open_file(comm, draft_of(path), "w") as file:
        file.attrs.update({name: attributes[name] for name in attributes if name not in texts})
        for name, (rows, start, total) in blocks.items():
            dataset = file.create_dataset(name, (total, *rows.shape[1:]), rows.dtype)
            if len(rows):  # independent writes: an empty slice would hang a collective one
                dataset[start : start + len(rows)] = rows
        file.flush()
    on_root(comm, lambda: publish(path))


def _require_room(path: Path, size: int) -> None:
    """MPI-IO may not report a full disk or quota, so find out beforehand, where it is safe to."""
    with writing(path):
        try:
            with draft_of(path).open("wb") as probe:
                os.posix_fallocate(probe.fileno(), 0, size)
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                raise
        finally:
            draft_of(path).unlink(missing_ok=True)


def read_record(comm: MPI.Comm, path: Path, kind: str, newest_format: int) -> dict[str, Any]:
    """A file's JSON record. Rank 0 looks first, so that a damaged file fails on all alike."""

    def read() -> dict[str, Any]:
        with blame(path):
            try:
                with h5py.File(path, "r") as file:
                    require_known_version(int(file.attrs["format"]), newest_format)
                    record = json.loads(file["record"][()].tobytes())
                    if record["kind"] == kind:
                        return record
            except (OSError, KeyError, ValueError):
                pass
            raise InputError(f"this is not a pbouss {kind}, or it is damaged")

    return on_root(comm, read)


def read_rows(dataset: h5py.Dataset, rows: slice) -> Array:
    """Copes with an empty range, which some versions of h5py do not."""
    if rows.start == rows.stop:
        return np.zeros((0, *dataset.shape[1:]), dataset.dtype)
    return dataset[int(rows.start) : int(rows.stop)]
