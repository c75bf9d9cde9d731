"""A job's result."""

from __future__ import annotations

import json
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from obligor import _native

if TYPE_CHECKING:
    import pandas


class Result:
    """Every field of the JSON result is an attribute, and every table is a pandas frame."""

    status: str
    objective: float
    gap: float
    notes: list[str]
    positions: pandas.DataFrame
    limits: pandas.DataFrame

    def __init__(self, outcome: _native.Outcome) -> None:
        self._outcome = outcome

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def _is_table(self, name: str) -> bool:
        return name != "notes" and isinstance(self._fields[name], list)

    def to_dict(self) -> dict[str, Any]:
        """The whole result, as `--json` prints it."""
        return dict(json.loads(self._outcome.json()))

    def frame(self, name: str | None = None) -> pandas.DataFrame:
        """A table by its name; by default the main one."""
        import pandas

        return pandas.DataFrame(self._fields[name or next(filter(self._is_table, self._fields))])

    def save(self, path: str | PathLike[str]) -> None:
        """Writes .html, .xlsx, .json, .csv or a fitted model's .toml, whole or not at all."""
        self._outcome.save(path)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"This result has no `{name}`.")
        return self.frame(name) if self._is_table(name) else self._fields[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __repr__(self) -> str:
        return self._outcome.summary()

    def _repr_html_(self) -> str:
        from html import escape

        # A frame keeps the page's styles out of the notebook.
        return f'<iframe sandbox style="width:100%;height:700px;border:0" srcdoc="{escape(self._outcome.page())}"></iframe>'  # noqa: E501

    def __getstate__(self) -> str:
        return self._outcome.state()

    def __setstate__(self, state: str) -> None:
        self._outcome = _native.Outcome(state)
