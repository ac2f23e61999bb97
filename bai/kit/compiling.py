"""How functions get compiled."""

import functools
import types
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from bai import checks
from bai.kit import internals

F = TypeVar("F", bound=Callable[..., Any])

njit: Any = numba.njit  # its type hints lack the options used here
config: Any = numba.config

_Compiled, _WHY_NOT = internals.load()
_PLAIN_OPTIONS = internals.plain_options()

# Reference counting costs several times what a small step does. `_nrt=False` removes it, and
# with it the right to allocate. The option is private to numba: see `internals.plain_options`.
LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
# A reader's own code may allocate, and a wrong index must raise rather than crash Python.
FORGIVING: dict[str, Any] = {"_nrt": True, "boundscheck": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a small helper into its callers. It cannot allocate, nor return an array.

    Examples
    --------
    >>> from bai.kit import kernel
    >>> kernel(lambda x: 2 * x)(21)
    42
    """
    return compiled(function, LEAN, inline=True)


def subroutine(function: F) -> F:
    """Like `kernel`, but called rather than inlined: for long or rarely taken paths."""
    return compiled(function, LEAN)


def routine(function: F) -> F:
    """Compile a function that Python calls. It may allocate."""
    return compiled(function, {"_nrt": True, "error_model": "numpy", "nogil": True})


def rebind(function: F, name: str, **names: Any) -> F:
    """Copy a function under a new name, with some of its globals replaced.

    This is how one loop serves every policy. Closures over compiled functions, and compiled
    functions passed as arguments, would never hit numba's disk cache.
    """
    scope = {**function.__globals__, **names} if names else function.__globals__
    copy = types.FunctionType(function.__code__, scope, function.__name__, function.__defaults__)
    copy.__qualname__, copy.__doc__ = name, function.__doc__
    copy.__module__, copy.__annotations__ = function.__module__, function.__annotations__
    return cast(F, copy)


def require_compiler() -> None:
    """Refuse to go on with numba switched off."""
    if config.DISABLE_JIT:
        raise RuntimeError(
            "bai cannot run its compiled code while NUMBA_DISABLE_JIT is set: that code uses "
            "records and instructions that plain Python lacks. Unset it and start Python again. "
            "To look inside a step, call print in it, or use bai.trace"
        )


@functools.cache  # so that it speaks once
def warn_if_slow() -> None:
    """Say what it costs to do without `internals`, if the package must."""
    if _Compiled is None:
        checks.warn(
            f"{_WHY_NOT}. It will compile with the plain njit of numba {numba.__version__}. The "
            "results are the same, but first calls will be slower, in every process, and long "
            f"simulations may be too. For full speed, install numba=={internals.TESTED[-1]}.*"
        )


def entry_point(function: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Give a compiled function's code for arguments like these, to call with no dispatch."""
    return function.get_overload(tuple(map(numba.typeof, arguments))) if _Compiled else function


def built_in(function: Callable[..., Any]) -> bool:
    """Say whether a function is the package's, and not a reader's own."""
    return (function.__module__ or "").startswith("bai.")


def compiled(function: F, options: dict[str, Any], *, inline: bool = False, keep: bool = True) -> F:
    """Compile `function` when it is first used, and `keep` the package's own code on disk.

    A reader's function is left to numba, and never kept: it may recurse, or call code whose changes
    would go unnoticed.
    """
    if config.DISABLE_JIT:
        return cast(F, functools.wraps(function)(lambda *_, **__: require_compiler()))
    # What is left unsaid would be inherited from the first caller.
    options = {"forceinline": inline, "fastmath": False, "no_cfunc_wrapper": True, **options}
    if _Compiled is None:
        options = {name: value for name, value in options.items() if name in _PLAIN_OPTIONS}
    if _Compiled is None or not built_in(function):
        return cast(F, njit(**options)(function))
    dispatcher = _Compiled(function, targetoptions={"nopython": True, **options})
    if keep:
        dispatcher.enable_caching()
    return cast(F, dispatcher)
