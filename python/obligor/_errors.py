"""Why a job gave no result. Each message names the cause and the mend."""


class ObligorError(Exception):
    """The base of every error that a job raises."""


class InputError(ObligorError, ValueError):
    """A table or a setting is wrong, or a file cannot be written."""


class Infeasible(ObligorError):
    """No portfolio meets the limits."""


class Unbounded(ObligorError):
    """The objective has no best value: there is an arbitrage."""


class Stopped(ObligorError):
    """The search stopped before it had a portfolio, and has not shown that there is none."""
