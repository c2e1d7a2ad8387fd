"""NumPy and MATLAB arrays: a matrix of positions, a vector for each axis, or a list of records."""

import io
import struct
import zlib
from collections.abc import Mapping
from typing import Any

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import compiled, limits
from emulator.scenario.readers.json_nodes import read_nodes
from emulator.scenario.readers.json_syntax import check_nesting
from emulator.scenario.readers.names import meaning, names_a_position, roles_in
from emulator.scenario.readers.numbers import int_if_whole
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import holds_position, names_a_place
from emulator.scenario.readers.wording import listed, quoted

_LEACH = {"xd": "x", "yd": "y", "E": "energy"}
"""The fields of the sensors in the many MATLAB programs that descend from one of LEACH."""
_COMPRESSED = 15


def is_array(data: bytes, reading: Reading) -> bool:
    return data.startswith(b"\x93NUMPY")


def is_matlab(data: bytes, reading: Reading) -> bool:
    """Version 7.3 is HDF5 inside, which is not read."""
    return data.startswith(b"MATLAB ") and data[7:10] != b"7.3" and data[126:128] in (b"IM", b"MI")


def read_array(data: bytes, reading: Reading) -> Document:
    return read_numpy({"array": data}, reading)


def read_numpy(files: Mapping[str, bytes], reading: Reading) -> Document:
    """The document of one .npy file, or of those in an .npz archive."""
    return _read({name.removesuffix(".npy"): _npy(data) for name, data in files.items()}, reading)


def read_matlab(data: bytes, reading: Reading) -> Document:
    _check_unpacked_size(data)
    try:
        variables = compiled.parse("matlab", data, limits.MOST_VALUES)
    except ValueError as error:
        raise InputError(f"cannot read the MATLAB file: {error}") from None
    check_nesting(variables)
    for name, value in list(variables.items()):
        if isinstance(value, dict):  # A struct: its fields are variables too.
            variables |= {f"{name}.{field}": v for field, v in variables.pop(name).items()}
    return _read({name: _renamed(value) for name, value in variables.items()}, reading)


def _read(arrays: dict[str, Any], reading: Reading) -> Document:
    vectors: dict[str, dict[str, list[Any]]] = {}
    for name, value in arrays.items():
        owner, _, field = name.rpartition(".")
        if isinstance(value, list) and value and not isinstance(value[0], list | dict):
            vectors.setdefault(owner, {})[field] = value
    for owner, group in vectors.items():
        if names_a_position(columns := {f: v for f, v in group.items() if meaning(f)}):
            if len({len(values) for values in columns.values()}) > 1:
                raise InputError(f"the vectors {listed(columns)} differ in length")
            names = [f"{owner}.{field}".lstrip(".") for field in columns]
            arrays = {name: value for name, value in arrays.items() if name not in names}
            arrays[",".join(names)] = _records(columns)
    likely = [name for name, value in arrays.items() if _may_be_nodes(value)]
    telling = [n for n in likely if names_a_place(n) or isinstance(arrays[n][0], dict)]
    name = reading.choose("array", list(arrays), telling or likely)
    if not isinstance(rows := arrays[name], list) or not rows:
        raise InputError(
            f"{quoted(name)} is a single value, is empty, or is over the limit of"
            f" {limits.MOST_VALUES:,} values"
        )
    if not isinstance(rows[0], list | dict) or _dimensions(rows) > 2:
        raise InputError(
            f"{quoted(name)} is {_dimensions(rows)}-dimensional, but must have a row for each node"
        )
    if _lies_on_its_side(rows, reading):
        reading.notes.append(f"Each column of {quoted(name)} was read as a node.")
        rows = [list(row) for row in zip(*rows, strict=True)]
    rows = [list(map(int_if_whole, row)) if isinstance(row, list) else row for row in rows]
    return read_nodes(name, rows, reading)


def _records(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _may_be_nodes(value: Any) -> bool:
    if not isinstance(value, list) or not value or not holds_position(value[0]):
        return False
    return isinstance(value[0], dict) or (
        isinstance(value[0], list) and min(len(value), len(value[0])) <= 5
    )


def _lies_on_its_side(rows: list[Any], reading: Reading) -> bool:
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        return False
    if reading.columns is not None:
        return len(rows) == reading.columns.count(",") + 1 != len(rows[0])
    return 2 <= len(rows) <= 4 < len(rows[0])


def _dimensions(value: Any) -> int:
    return 1 + _dimensions(value[0]) if isinstance(value, list) and value else 0


def _renamed(value: Any) -> Any:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        return value
    if not {"xd", "yd"} <= value[0].keys() or roles_in(value[0]) & {"x", "y", "energy"}:
        return value
    return [{_LEACH.get(field, field): v for field, v in item.items()} for item in value]


def _npy(data: bytes) -> Any:
    import numpy as np

    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
        if not 0 < array.size <= limits.MOST_VALUES:
            return None
        if array.dtype.kind == "c":
            array = np.stack([array.real, array.imag], axis=-1)
        if fields := array.dtype.names:
            return _records({field: _listed(array.ravel()[field]) for field in fields})
        return _listed(array)
    except Exception as error:  # NumPy lets those of `ast`, `tokenize` and the allocator through.
        if "Object arrays" in str(error):
            raise InputError(
                "the array holds pickled objects, which could run code; save plain numbers"
            ) from None
        raise InputError(f"the NumPy array is damaged: {str(error)[:200]}") from None


def _listed(array: Any) -> Any:
    if array.dtype.kind == "U":  # NumPy does not check that these are characters.
        array.astype(array.dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
    return (array.astype(str) if array.dtype.kind in "SMm" else array).tolist()


def _check_unpacked_size(data: bytes) -> None:
    """After a header of 128 bytes, each variable has its type and its size, and may be packed."""
    order, start, total = "<" if data[126:128] == b"IM" else ">", 128, 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        content, start = data[start + 8 : start + 8 + size], start + 8 + size
        if kind == _COMPRESSED:
            try:
                total += len(zlib.decompressobj().decompress(content, limits.MOST_BYTES + 1))
            except zlib.error as error:
                raise InputError(f"the MATLAB file is damaged: {error}") from None
            limits.check_size(total)
