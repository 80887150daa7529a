"""Arguments that are declared once, and that editors, `help` and type checkers still see in full."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Gathered = TypeVar("Gathered")
Owner = TypeVar("Owner")
Result = TypeVar("Result")


def taking(
    gather: Callable[Arguments, Gathered],
) -> Callable[[Callable[[Gathered], Result]], Callable[Arguments, Result]]:
    """Return a decorator for a function of one value, which then takes the arguments of `gather` instead.

    `gather`, often a dataclass, makes the value from those arguments.
    """

    def decorate(function: Callable[[Gathered], Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def public(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            return function(_gathered(function.__name__, gather, *arguments, **options))

        _sign(public, function, gather)
        return public

    return decorate


def method_taking(
    gather: Callable[Arguments, Gathered],
) -> Callable[[Callable[[Owner, Gathered], Result]], Callable[Concatenate[Owner, Arguments], Result]]:
    """Return a decorator like that of `taking`, for a method."""

    def decorate(
        method: Callable[[Owner, Gathered], Result],
    ) -> Callable[Concatenate[Owner, Arguments], Result]:
        @wraps(method)
        def public(self: Owner, /, *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            return method(self, _gathered(method.__name__, gather, *arguments, **options))

        _sign(public, method, gather)
        return public

    return decorate


def _gathered(
    name: str,
    gather: Callable[Arguments, Gathered],
    /,
    *arguments: Arguments.args,
    **options: Arguments.kwargs,
) -> Gathered:
    """Call `gather`, and report wrong arguments under the `name` of the function that the user called."""
    try:
        return gather(*arguments, **options)
    except TypeError as error:
        raise TypeError(f"{name}(){str(error).partition('()')[2]}") from None


def _sign(public: object, function: Callable[..., object], gather: Callable[..., object]) -> None:
    """Give `public` the signature of `function`, with the parameters of `gather` in place of its last."""
    own = inspect.signature(function)
    parameters = [*list(own.parameters.values())[:-1], *inspect.signature(gather).parameters.values()]
    public.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
