"""The XDMF index that tells ParaView where the data lie. It holds no text of the user's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pbouss import formats


@dataclass(frozen=True)
class XdmfIndex:
    nodes: int
    cells: int
    degree: int

    def series(self, times: Sequence[float]) -> str:
        fields = {"eta": 1, "velocity": 3}
        grids = "".join(
            self._grid(formats.snapshot_name(index), fields, f'<Time Value="{time!r}"/>\n')
            for index, time in enumerate(times)
        )
        collection = '<Grid Name="fields" GridType="Collection" CollectionType="Temporal">'
        return _document(f"{collection}\n{grids}</Grid>\n")

    def single(self, file: str, fields: Mapping[str, int]) -> str:
        return _document(self._grid(file, fields, ""))

    def _grid(self, file: str, fields: Mapping[str, int], time: str) -> str:
        # XDMF has no cubic triangle, so those are shown as the nine triangles between their nodes.
        kind, dataset, count, width = {
            1: ("Triangle", "cells", self.cells, 3),
            2: ("Triangle_6", "cells", self.cells, 6),
            3: ("Triangle", "triangles", 9 * self.cells, 3),
        }[self.degree]
        attributes = "".join(
            f'<Attribute Name="{name}" Center="Node" '
            f'AttributeType="{"Scalar" if components == 1 else "Vector"}">'
            f"{_item(source, name, self.nodes, components)}</Attribute>\n"
            for source, names in ((file, fields), (formats.MESH, {"depth": 1}))
            for name, components in names.items()
        )
        return (
            f'<Grid Name="water" GridType="Uniform">\n{time}'
            f'<Topology TopologyType="{kind}" NumberOfElements="{count}">'
            f"{_item(formats.MESH, dataset, count, width, 'Int')}</Topology>\n"
            f'<Geometry GeometryType="XY">'
            f"{_item(formats.MESH, 'points', self.nodes, 2)}</Geometry>\n"
            f"{attributes}</Grid>\n"
        )


def _item(file: str, dataset: str, rows: int, width: int, kind: str = "Float") -> str:
    shape = f"{rows} {width}" if width > 1 else rows
    return (
        f'<DataItem Dimensions="{shape}" NumberType="{kind}" Precision="8" Format="HDF">'
        f"{file}:/{dataset}</DataItem>"
    )


def _document(body: str) -> str:
    return f'<?xml version="1.0"?>\n<Xdmf Version="3.0">\n<Domain>\n{body}</Domain>\n</Xdmf>\n'
