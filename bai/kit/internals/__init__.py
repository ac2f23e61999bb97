"""All use of numba's private classes. It saves time, and changes no result.

Any release of numba may move a private name. So these modules are loaded only for the releases
that they were tested with, and the package works without them.
"""

import contextlib
from typing import Any

import numba

TESTED = ("0.61", "0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68")


def load() -> tuple[Any, str]:
    """Give the class that compiles the package's functions, or else None and the reason."""
    if ".".join(numba.__version__.split(".")[:2]) not in TESTED:
        return None, f"bai was tested with numba {TESTED[0]} to {TESTED[-1]}"
    try:
        from bai.kit.internals import linking

        linking.check()
    except Exception as error:  # whatever a private name does once it has changed
        return None, f"bai could not load its shortcuts for numba: {error!r}"
    return linking.Compiled, ""


def plain_options() -> set[str]:
    """Name the options of `njit` to use when `load` gives nothing.

    They are those that numba documents, and `_nrt` and `forceinline` for as long as they exist:
    counting references makes some policies over thirty times as slow.
    """
    options = {"boundscheck", "error_model", "fastmath", "nogil"}
    with contextlib.suppress(Exception):
        from numba.core.cpu import CPUTargetOptions

        options |= {"_nrt", "forceinline"} & set(dir(CPUTargetOptions))
    return options
