"""HDF5 files of which each rank writes or reads a contiguous block of rows, through MPI-IO."""

import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.files import draft_of, publish, writing
from pbouss.parallel import on_root
from pbouss.stack import MPI, h5py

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


def read_text_dataset(file: h5py.File, name: str) -> str:
    return file[name][()].tobytes().decode()
