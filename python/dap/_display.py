"""Results in a notebook."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from html import escape

from . import _native


class Figures(Mapping[str, str]):
    def __init__(self, runs: list[_native.Run]) -> None:
        self._runs = runs

    @cached_property
    def _drawn(self) -> dict[str, str]:
        return {name.removesuffix(".svg"): svg for name, svg in _native.figures(self._runs)}

    def __getstate__(self) -> dict[str, object]:
        return {"_drawn": self._drawn}

    def __getitem__(self, name: str) -> str:
        return self._drawn[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawn)

    def __len__(self) -> int:
        return len(self._drawn)

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self)}>"


def view(headline: str, account: str, figures: Mapping[str, str]) -> str:
    heading = f"<p><strong>{escape(headline)}.</strong></p>" if headline else ""
    plots = "".join(f'<div style="max-width: 100%; overflow: auto">{svg}</div>' for svg in figures.values())
    return (
        f'<div>{heading}<pre style="white-space: pre-wrap">{escape(account)}</pre>'
        f'<div style="display: flex; flex-wrap: wrap; gap: 1em">{plots}</div></div>'
    )
