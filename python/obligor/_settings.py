"""From keywords to a job's settings. Cells are passed on unjudged, so a frame is read as a file would be."""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from obligor._errors import InputError
from obligor._result import Result

Settings = list[tuple[str, object]]
# Flags that are repeated as NAME=VALUE. Any other mapping is a table.
PAIRS = ("column", "only", "exclude", "default_probability", "max_shortfall_moment", "max_miss_moment")
# Flags whose one value is a list.
LISTS = ("hazard_coefficients", "key_rates")


def _cells(column: Any) -> object:
    import numpy
    import pandas

    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(dtype=float, na_value=numpy.nan)
        # A long identifier must not be rounded.
        if column.dtype.kind == "f" or not (abs(numbers) > 2**53).any():
            return numbers
    return ["" if gap else str(cell) for cell, gap in zip(column.astype(str), pandas.isna(column), strict=True)]


def _table(key: str, value: Any) -> list[tuple[str, object]]:
    import numpy
    import pandas

    if type(value).__module__.startswith("polars"):
        value = {column.name: column.to_numpy() for column in (value if hasattr(value, "columns") else [value])}
    if isinstance(value, numpy.ndarray) and value.dtype.names is None:
        if value.ndim != 2:
            raise InputError(f"`{key}` has shape {value.shape}. Give rows and columns, or a frame.")
        value = pandas.DataFrame(value, columns=[f"asset_{k + 1}" for k in range(value.shape[1])], copy=False)
    try:
        frame = pandas.DataFrame(value)
    except ValueError as error:
        raise InputError(f"`{key}` is not a table: {error}.") from error
    if frame.empty or frame.columns.nlevels > 1:
        raise InputError(f"`{key}` is empty or has several rows of headers. Give one header and a row at least.")
    columns = [(str(header), _cells(column)) for header, column in frame.items()]
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        header = str(labels.name or ("date" if labels.dtype.kind == "M" else "name"))
        # Unnamed row numbers say nothing, since tables join by name.
        if (labels.name or labels.dtype.kind not in "iu") and header not in frame.columns:
            columns.insert(0, (header, _cells(labels)))
    return columns


def _text(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, datetime):
        return value.date().isoformat()
    return str(value).lower() if type(value).__name__ == "bool" else str(value)


def _values(key: str, value: Any) -> Iterator[object]:
    if isinstance(value, Result):
        value = value.frame()
    if isinstance(value, Mapping) and key in PAIRS:
        yield from (f"{name}={_text(item)}" for name, item in value.items())
    elif isinstance(value, Mapping) or len(getattr(value, "shape", ())) > 0:
        is_list = key == "sweep" or key in LISTS
        yield from _values(key, list(value)) if is_list else [_table(key, value)]
    elif isinstance(value, Iterable) and not isinstance(value, str | bytes):
        texts = [_text(item) for item in value]
        yield from [",".join(texts)] if key in LISTS else texts
    elif value is not None:
        yield _text(value)


def settings(keywords: Mapping[str, object]) -> Settings:
    """A keyword may end in an underscore, as `from_` must."""
    return [(key.rstrip("_"), item) for key, value in keywords.items() for item in _values(key, value)]
