"""Runs a job here, or shares its dates or a sweep's points among an executor's workers."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

from obligor import _native
from obligor._result import Result
from obligor._settings import Settings, settings

# Enough to keep a small cluster busy. Each part reads the tables again.
PARTS = 24


class Executor(Protocol):
    """A `dask.distributed.Client`, or any executor of `concurrent.futures`."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


def _work(command: str, given: Settings, part: int) -> str:
    return _native.run(command, given, (part, PARTS), []).dates_worked()


def _gather(futures: list[Any]) -> list[Any]:
    try:
        return [future.result() for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def run(command: str, table: object, flags: Mapping[str, object], executor: Executor | None = None) -> Result:
    given = settings({"table": table, **flags})
    futures = [] if executor is None else [executor.submit(_work, command, given, part) for part in range(PARTS)]
    return Result(_native.run(command, given, None, _gather(futures)))


def _call(job: Callable[..., Result], table: object, flags: dict[str, object]) -> Result:
    return job(table, **flags)


def sweep(
    job: Callable[..., Result],
    table: object = None,
    *,
    over: Mapping[str, Iterable[object]],
    executor: Executor | None = None,
    **flags: object,
) -> list[Result]:
    """Runs a job at every combination of the values in `over`, with the last keyword changing fastest."""
    from concurrent.futures import ThreadPoolExecutor

    points = [flags | dict(zip(over, values, strict=True)) for values in itertools.product(*over.values())]
    # Each job uses every core already; a second one fills its serial parts.
    with ThreadPoolExecutor(2) as local:
        return _gather([(executor or local).submit(_call, job, table, point) for point in points])
