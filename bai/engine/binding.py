"""Compile a loop for one policy and one problem."""

import functools
import hashlib
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numba import typeof

from bai.engine import loop, own_parts
from bai.kit import compiling
from bai.kit.compiling import built_in as built_in
from bai.policies.base import Policy
from bai.problems.base import Problem
from bai.problems.bernoulli import Bernoulli

Function = Callable[..., Any]

_BINDING = threading.Lock()


def policy_parts(policy: Policy) -> dict[str, Any]:
    """Give the names that a driver binds to run this policy."""
    return {
        "reset": policy.reset,
        "step": policy.step,
        "observe": policy.observe,
        "OBSERVED": policy.observe is not None,
        "WITH_SPREAD": bool(policy.uses_variance),
        "ENDLESS": bool(policy.endless),
    }


def simulation_loop(
    policy: Policy, problem: Problem, arguments: Sequence[Any], blocks: bool, minimize: bool
) -> Function:
    """Give `loop.run_batch`, compiled for this pair. With `blocks` off, it can keep a trace."""
    if problem._paired and not _offers(problem, "_draw_case"):
        raise TypeError(f"{type(problem).__name__} has its own draw, which cannot share cases")
    blocks = blocks and not problem._paired
    blocks = blocks and policy.observe is None and _offers(problem, "draw_block")
    trusted = blocks and built_in(policy.step) and not policy.uses_variance  # to keep a promise
    streaks = trusted and policy._streaks and _offers(problem, "_draw_streak")
    parts = {
        **policy_parts(policy),
        "draw": problem.draw,
        "draw_block": problem.draw_block if blocks else None,
        "draw_streak": problem._draw_streak if streaks else None,
        "draw_case": problem._draw_case if problem._paired else None,
        "renew": problem.renew,
        "PAIRED": problem._paired,
        "BLOCKS": blocks,
        "STREAKS": streaks,
        "LEADS": trusted and policy._leads and problem.draw_block is Bernoulli.draw_block,
        "MINIMIZE": minimize,
    }
    helpers = loop.feed_one, loop.feed, loop.serve, loop.note, loop.open_run, loop.close_run
    return bind((*helpers, loop.run_batch), parts, arguments)


def _offers(problem: Problem, shortcut: str) -> bool:
    """Say whether a problem has this shortcut. Overriding `draw` voids an inherited one."""
    for owner in type(problem).__mro__:
        if shortcut in vars(owner) or "draw" in vars(owner):
            return vars(owner).get(shortcut) is not None
    return False


def bind(
    driver: tuple[Function, ...], parts: Mapping[str, Any], arguments: Sequence[Any]
) -> Function:
    """Compile a driver with `parts` in place of its globals, for arguments like these.

    The driver's functions may call those listed before them; the last is returned. They also see
    `CHECKED`, true if a part is a reader's own. Only built-in parts are cached on disk: a reader's
    may call code whose changes would go unnoticed.
    """
    compiling.require_compiler()
    signature = tuple(typeof(argument) for argument in arguments)
    with _BINDING:
        compiling.warn_if_slow()
        compiled, unseeded = _bind(driver, tuple(parts.items()), signature)
    if unseeded:
        own_parts.warn_of_escape()
    return compiled


@functools.cache  # keyed on the functions, so a class redefined in a notebook compiles again
def _bind(
    driver: tuple[Function, ...], parts: tuple[tuple[str, Any], ...], signature: tuple[Any, ...]
) -> tuple[Function, bool]:
    """Give the compiled driver, and whether it has randomness that no seed reaches."""
    names = dict(parts)
    functions = {name: part for name, part in parts if callable(part)}
    own = not all(map(built_in, functions.values()))
    for name, part in functions.items():
        subject = signature[0 if name in ("reset", "step", "observe") else 2]  # state, or arms
        names[name] = _compile_part(part, own, subject)
    if not built_in(functions["step"]):
        own_parts.check_step(names["step"], *signature[:2])
    names["CHECKED"] = own
    for function in driver:
        used = tuple((name, names[name]) for name in function.__code__.co_names if name in names)
        compiled = names[function.__name__] = _copy(function, used, own, function is driver[-1])
    compiled.compile(signature)
    return compiled, own and own_parts.escapes_the_seed(compiled, signature)


@functools.cache  # so loops share each function that reads none of the parts in which they differ
def _copy(function: Function, used: tuple[tuple[str, Any], ...], own: bool, entry: bool) -> Any:
    # One name for each set of parts, since cached code replaces that of its name.
    identity = [f"{p.__module__}.{p.__qualname__}" if callable(p) else p for _, p in used]
    digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:10]
    copy = compiling.rebind(function, f"{function.__name__}_{digest}", **dict(used))
    # Counting references slows every step, and only what calls a reader's code needs it.
    counts = own and (entry or not all(built_in(part) for _, part in used if callable(part)))
    options = compiling.FORGIVING if counts else compiling.LEAN
    options = {**options, "boundscheck": own, "nogil": entry}
    return compiling.compiled(copy, options, inline=not entry, keep=not own)


# A step is compiled once, however many problems it meets. Classes that inherit a part do not share
# it: numba would take one's record for a subtype of another's, and warn.
@functools.cache
def _compile_part(function: Function, own: bool, subject: Any) -> Function:
    function = getattr(function, "py_func", function)
    options = compiling.FORGIVING if own else compiling.LEAN
    return compiling.compiled(function, {"no_cpython_wrapper": True, **options}, inline=True)
