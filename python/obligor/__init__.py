"""A credit portfolio optimiser. Each command is a function whose keywords are its flags.

A table is a path, a pandas or Polars frame, a dict of columns, a NumPy array, or a result.
"""

from collections.abc import Callable

from obligor import _native
from obligor._errors import Infeasible, InputError, ObligorError, Stopped, Unbounded
from obligor._result import Result
from obligor._running import Executor as _Executor
from obligor._running import run as _run
from obligor._running import sweep

__version__ = _native.VERSION
__all__ = [
    "Infeasible",
    "InputError",
    "ObligorError",
    "Result",
    "Stopped",
    "Unbounded",
    "allocate",
    "backtest",
    "cds",
    "equity_credit",
    "fit_bonds",
    "fit_contagion",
    "fit_curve",
    "fit_shocks",
    "fund",
    "inspect",
    "invest",
    "risk",
    "sweep",
]


def _with_flags(*jobs: Callable[..., Result]) -> None:
    for job in jobs:
        command = job.__name__.replace("fit_", "fit ").replace("_", "-")
        job.__doc__ = f"{job.__doc__}\n\nIts keywords are these flags, with _ for -.\n\n{_native.usage(command)}"


def invest(table: object = None, **flags: object) -> Result:
    """Long and short credit of highest power utility when names default together."""
    return _run("invest", table, flags)


def allocate(table: object = None, **flags: object) -> Result:
    """The least risky split over counterparties or scenario columns."""
    return _run("allocate", table, flags)


def fund(table: object = None, **flags: object) -> Result:
    """The bonds that pay the liabilities, at the least cost or within shortfall limits."""
    return _run("fund", table, flags)


def equity_credit(table: object = None, *, executor: _Executor | None = None, **flags: object) -> Result:
    """Stocks and CDS together under contagion."""
    return _run("equity-credit", table, flags, executor)


def risk(table: object = None, **flags: object) -> Result:
    """The default risk of given holdings under two models, and under stress."""
    return _run("risk", table, flags)


def backtest(table: object = None, *, executor: _Executor | None = None, **flags: object) -> Result:
    """`invest` and three simpler strategies through a CDS history."""
    return _run("backtest", table, flags, executor)


def inspect(table: object = None, **flags: object) -> Result:
    """How a table is read, and which commands it can feed."""
    return _run("inspect", table, flags)


def cds(table: object = None, **flags: object) -> Result:
    """Upfronts and hazard curves of standard CDS."""
    return _run("cds", table, flags)


def fit_shocks(table: object = None, **flags: object) -> Result:
    """Common-shock loadings and factors from spread histories."""
    return _run("fit shocks", table, flags)


def fit_curve(table: object = None, **flags: object) -> Result:
    """Zero curves from bond prices or yields."""
    return _run("fit curve", table, flags)


def fit_bonds(table: object = None, **flags: object) -> Result:
    """The model of rates and spreads that `fund` reads."""
    return _run("fit bonds", table, flags)


def fit_contagion(table: object = None, *, executor: _Executor | None = None, **flags: object) -> Result:
    """Each firm's default intensity from its CDS curve."""
    return _run("fit contagion", table, flags, executor)


_with_flags(invest, allocate, fund, equity_credit, risk, backtest, inspect, cds)
_with_flags(fit_shocks, fit_curve, fit_bonds, fit_contagion)
