"""Frames as VTK files, and the index by which ParaView opens them as one series."""

import base64
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import ArrayLike

from multiblob.dumps import Array
from multiblob.surfaces import Surfaces


def data_array(name: str, values: ArrayLike, components: int = 1, kind: str = "Float64") -> str:
    raw = np.asarray(values, dtype={"Float64": "<f8", "Int64": "<i8"}[kind]).tobytes()
    packed = base64.b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    head = f'type="{kind}" Name="{name}" NumberOfComponents="{components}" format="binary"'
    return f"<DataArray {head}>{packed}</DataArray>\n"


def cells_file(points: Array, corners: int, data: str) -> bytes:
    """The points in turn make triangles, or with `corners` at 1 stand alone."""
    n = points.size // 3
    cells = "Polys" if corners == 3 else "Verts"
    return (
        '<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<PolyData><Piece NumberOfPoints="{n}" NumberOf{cells}="{n // corners}">\n{data}'
        f"<Points>{data_array('Points', points, 3)}</Points>\n<{cells}>"
        + data_array("connectivity", np.arange(n), kind="Int64")
        + data_array("offsets", np.arange(corners, n + 1, corners), kind="Int64")
        + f"</{cells}>\n</Piece></PolyData></VTKFile>\n"
    ).encode()


def surfaces_file(bodies: Sequence[Surfaces]) -> bytes:
    def joined(parts: list[Array]) -> Array:
        return np.concatenate([np.zeros(0), *(part.ravel() for part in parts)])

    ids = joined([np.repeat(each.ids, each.corners.shape[1]) for each in bodies])
    kinds = joined([np.full(each.corners.shape[:2], float(each.kind)) for each in bodies])
    normals = data_array("Normals", joined([each.normals for each in bodies]), 3)
    labels = data_array("id", ids, kind="Int64") + data_array("type", kinds, kind="Int64")
    data = f'<PointData Normals="Normals">{normals}</PointData><CellData Scalars="type">{labels}</CellData>\n'
    return cells_file(joined([each.corners for each in bodies]), 3, data)


def flow_file(places: Array, flow: Array) -> bytes:
    data = f'<PointData Vectors="flow">{data_array("flow", flow, 3)}</PointData>\n'
    return cells_file(places, 1, data)


def series_file(folder: Path, times: Sequence[int], files: Sequence[Path]) -> bytes:
    """The index that is to be written in `folder`. ParaView needs a different time for each file."""
    rows = "".join(
        f'<DataSet timestep="{time}" file={quoteattr(file.relative_to(folder).as_posix())}/>\n'
        for time, file in zip(times, files, strict=True)
    )
    text = f'<VTKFile type="Collection"><Collection>\n{rows}</Collection></VTKFile>\n'
    return text.encode(errors="surrogateescape")
