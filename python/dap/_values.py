"""Python objects as the values of a scenario's keys. Data become the bytes of a file in a format that
keeps their types, so that a run's folder can hold a copy."""

import decimal
import io
import json
import math
import numbers
import os
import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ._errors import bad_input, warn


class File(NamedTuple):
    extension: str
    contents: bytes


Value: TypeAlias = "bool | int | float | str | File | list[Value] | dict[str, Value]"
Keys: TypeAlias = tuple[str, ...]
# For each set of labels within a table of the scenario: where it first stood, and in what order.
Orders: TypeAlias = dict[tuple[Keys, frozenset[Any]], tuple[Keys, Any]]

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


def convert(value: Any, keys: Keys, orders: Orders) -> Value:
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
        stated = ((str(key), item) for key, item in value.items() if item is not None)
        return {key: convert(item, (*keys, key), orders) for key, item in stated}
    if is_instance(value, "pandas", "DataFrame") and (
        keys in TABLE_KEYS | GRAPH_KEYS or _is_family_table(keys)
    ):
        return _frame(value)
    if is_instance(value, "pandas", "DataFrame") or is_instance(value, "pandas", "Series"):
        value = _aligned(value, keys, orders)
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
        return [convert(item, (*keys, str(at)), orders) for at, item in enumerate(value)]
    kind = "None" if value is None else f"of type {type(value).__name__}"
    raise bad_input(
        f"`{place}` cannot be {kind}",
        "give a number, a text, a list, a dict, a path, an array or a data frame",
    )


def _is_family_table(keys: Keys) -> bool:
    named = tuple(key for key in keys if not key.isdigit())
    return named in {("problem", "family", "table"), ("problem", "family", "table", "file")}


def _array(value: Any, keys: Keys) -> Value:
    array = np.asarray(value)
    holds_containers = array.dtype == object and any(np.ndim(item) for item in array.flat[:1])
    if array.ndim == 0 or holds_containers or keys[-1] in LIST_KEYS or "ranges" in keys[-2:]:
        return convert(array.tolist(), keys, {})
    if array.dtype.kind == "U" and array.ndim == 1:
        return convert(array.tolist(), keys, {})
    is_boolean = array.dtype == bool or (
        array.dtype == object and all(isinstance(item, bool | np.bool_) for item in array.flat)
    )
    array = array.astype(bool) if is_boolean else _real(array, keys)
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


def _aligned(data: Any, keys: Keys, orders: Orders) -> Any:
    """Puts each axis in the order of the first that had the same labels."""
    for axis, labels in enumerate(data.axes):
        if not labels.is_unique:
            continue
        # Row numbers say nothing about the rows of another table.
        within = keys[:-1] if labels.dtype.kind in "iu" else ()
        first, order = orders.setdefault((within, frozenset(labels)), (keys, labels))
        if list(labels) != list(order):
            data = data.take(labels.get_indexer(order), axis=axis)
            warn(
                f"the {'columns' if axis else 'rows'} of `{'.'.join(keys)}` are put in the order that their "
                f"labels first have in `{'.'.join(first)}`; data without labels must be in that order too"
            )
    return data


def _frame(frame: Any) -> File:
    """As `src/formats/frame.rs` reads it."""
    columns = [
        {"name": _label(name), "is_categorical": column.dtype.name == "category", "cells": _cells(column)}
        for name, column in frame.items()
    ]
    contents = {"frame_index": list(map(_label, frame.index)), "columns": columns}
    return File("json", json.dumps(contents, ensure_ascii=False).encode(errors="replace"))


def _label(label: Any) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def _cells(column: Any) -> list[float | str | None]:
    def cell(value: Any) -> float | str | None:
        if isinstance(value, int | np.integer | np.bool_):
            return int(value)
        if isinstance(value, float | numbers.Real | decimal.Decimal):
            return float(value) if math.isfinite(value) else None
        return str(value)

    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if is_missing else cell(value) for value, is_missing in pairs]
