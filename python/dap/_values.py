"""Python objects as the values of a scenario's keys. Data become the bytes of a file, so that they
meet the same readers and checks as a file does."""

import io
import numbers
import os
import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ._errors import bad_input


class File(NamedTuple):
    extension: str
    contents: bytes


Value: TypeAlias = "bool | int | float | str | File | list[Value] | dict[str, Value]"
Keys: TypeAlias = tuple[str, ...]

# Deeper than any scenario, and so a container that holds itself.
NESTING = 64
# These keys take no file, so an array there is written out as a list.
LIST_KEYS = {"edges", "sequence", "delay", "shape", "entries", "ranges", "ignore", "categories"}
# A data frame keeps its column names here. Anywhere else it is a matrix.
TABLE_KEYS = {("problem", "data"), ("problem", "data", "file")}
GRAPH_KEYS = {("network", "file"), ("network", "graph")}


def is_instance(value: object, module: str, name: str) -> bool:
    """Does not import the module: whoever holds such an object has done that."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def convert(value: Any, keys: Keys) -> Value:
    """`keys` lead from the top of the scenario to the value."""
    place = ".".join(keys)
    if len(keys) > NESTING:
        raise bad_input(f"`{keys[0]}` is nested without end", "look for a dict or list that holds itself")
    if isinstance(value, File | str):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        if not -(2**63) <= int(value) < 2**63:
            raise bad_input(f"`{place}` is too large", "keep whole numbers below 2^63")
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, os.PathLike):
        path = os.fsdecode(value)
        return path if keys[-1] == "file" or keys in GRAPH_KEYS else {"file": path}
    if isinstance(value, Mapping):
        return {str(key): convert(item, (*keys, str(key))) for key, item in value.items() if item is not None}
    if is_instance(value, "pandas", "DataFrame") and keys in TABLE_KEYS:
        return _table(value)
    if is_instance(value, "pandas", "DataFrame") and keys in GRAPH_KEYS:
        return _graph_table(value)
    if is_instance(value, "scipy.sparse", "sparray") or is_instance(value, "scipy.sparse", "spmatrix"):
        return _sparse(value, keys)
    if hasattr(value, "__array__"):
        return _array(value, keys)
    if is_instance(value, "networkx", "Graph"):
        raise bad_input(f"`{place}` cannot be a graph", "give it as `network.graph`")
    if callable(value):
        raise bad_input(
            f"`{place}` cannot be a function", "give a method of your own as the argument `method`"
        )
    is_unordered = isinstance(value, Set) and keys[-1] != "edges"
    if isinstance(value, Iterable) and not (is_unordered or isinstance(value, bytes | bytearray)):
        return [convert(item, (*keys, str(at))) for at, item in enumerate(value)]
    kind = "None" if value is None else f"of type {type(value).__name__}"
    raise bad_input(
        f"`{place}` cannot be {kind}",
        "give a number, a text, a list, a dict, a path, an array or a data frame",
    )


def _array(value: Any, keys: Keys) -> Value:
    array = np.asarray(value)
    holds_containers = array.dtype == object and any(np.ndim(item) for item in array.flat[:1])
    if array.ndim == 0 or holds_containers or keys[-1] in LIST_KEYS or "ranges" in keys[-2:]:
        return convert(array.tolist(), keys)
    if array.dtype.kind == "U" and array.ndim == 1:
        return convert(array.tolist(), keys)
    array = _real(array, keys)
    if np.ma.is_masked(value):
        array = np.where(value.mask, np.nan, array)
    out = io.BytesIO()
    np.save(out, array)
    return File("npy", out.getvalue())


def _real(array: Any, keys: Keys) -> Any:
    try:
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        return np.ascontiguousarray(array, dtype="<f8")
    except (TypeError, ValueError) as cause:
        message = f"`{'.'.join(keys)}` must hold real numbers: {cause}"
        raise bad_input(message, "leave out or convert whatever else it holds") from None


def _sparse(matrix: Any, keys: Keys) -> Value:
    if matrix.ndim != 2:
        return _array(matrix.toarray(), keys)
    matrix = matrix.tocoo(copy=True)
    matrix.sum_duplicates()
    entries = zip(matrix.row.tolist(), matrix.col.tolist(), _real(matrix.data, keys).tolist(), strict=True)
    lines = [
        "%%MatrixMarket matrix coordinate real general",
        f"{matrix.shape[0]} {matrix.shape[1]} {matrix.nnz}",
        *(f"{row + 1} {column + 1} {number!r}" for row, column, number in entries),
    ]
    return File("mtx", "\n".join(lines).encode() + b"\n")


def _table(frame: Any, index: bool = False) -> File:
    # Single precision would be written with too few digits to read back as the same number.
    widened = {name: float for name, dtype in frame.dtypes.items() if dtype.kind == "f"}
    return File("csv", frame.astype(widened).to_csv(index=index, lineterminator="\n").encode())


def _graph_table(frame: Any) -> File:
    """An adjacency matrix has the same labels down and across. Anything else is an edge list."""
    return _table(frame, index=frame.index.equals(frame.columns))
