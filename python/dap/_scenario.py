"""A scenario as the extension takes it: perhaps a file, and the keys that are set on top of it."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from ._errors import bad_input
from ._graphs import network_keys
from ._values import Orders, Value, convert

Scenario: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


class Source(NamedTuple):
    path: str | None
    settings: list[tuple[str, Value]]


def source(scenario: Scenario, overrides: Mapping[str, Any] | None) -> Source:
    if not isinstance(overrides, Mapping | None):
        raise TypeError(f'`set` must be a dict such as {{"trials": 1}}, not {type(overrides).__name__}')
    orders: Orders = {}
    if isinstance(scenario, Mapping):
        stated = {key: value for key, value in scenario.items() if value is not None}
        return Source(None, [*_settings(stated, orders), *_settings(overrides or {}, orders)])
    if isinstance(scenario, str | os.PathLike):
        return Source(os.fsdecode(scenario), list(_settings(overrides or {}, orders)))
    raise TypeError(f"a scenario is a path or a dict, not {type(scenario).__name__}")


def _settings(values: Mapping[str, Any], orders: Orders) -> Iterator[tuple[str, Value]]:
    for path, value in values.items():
        keys = tuple(str(path).split("."))
        if keys == ("network", "graph"):
            yield from ((f"network.{key}", item) for key, item in network_keys(value).items())
            continue
        if keys == ("network",) and isinstance(value, Mapping):
            value = _with_graph_expanded(value)
        yield str(path), convert(value, keys, orders)


def _with_graph_expanded(network: Mapping[str, Any]) -> dict[str, Any]:
    stated = {key: value for key, value in network.items() if value is not None}
    if "graph" not in stated:
        return stated
    implied = network_keys(stated.pop("graph"))
    for key in implied:
        if key in stated and not (key in ("agents", "directed") and stated[key] == implied[key]):
            message = f"`network.{key}` does not go with this `network.graph`"
            raise bad_input(message, "leave it out: the graph gives it")
    return stated | implied
