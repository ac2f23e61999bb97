"""The book's figures: one style, one colour for each policy, a caption under each."""

import base64
import io
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from numpy.typing import ArrayLike

from bai import checks
from bai.estimators.estimate import Estimate
from bai.plotting import PALETTE
from bai.policies.base import Policy
from bai.report.text import say

# Okabe and Ito's palette, then Paul Tol's muted one. There are more policies than safe colours,
# so a colour comes back only in another kind of guarantee.
_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _BLACK, _GREY = PALETTE
_INDIGO, _WINE, _OLIVE, _TEAL, _PURPLE = "#332288", "#882255", "#999933", "#44AA99", "#AA4499"
_COLOURS = {
    "BechhoferKulkarni": _TEAL,
    "VectorAtATime": _BLUE,
    "NormalVectorAtATime": _BLUE,
    "PlayTheWinner": _RED,
    "LikelihoodToss": _GREEN,
    "TaperedRace": _BLACK,
    "UniformAllocation": _GREY,
    "SuccessiveRejects": _ORANGE,
    "SequentialHalving": _GREEN,
    "AdaptiveUCBE": _SKY,
    "GapEV": _PINK,
    "VarianceBasedRejects": _INDIGO,
    "OCBA": _OLIVE,
    "VarianceTopTwo": _PURPLE,
    "TrackAndStop": _GREEN,
    "ChernoffRacing": _ORANGE,
    "KLRacing": _SKY,
    "KLLUCB": _PINK,
    "LilUCB": _INDIGO,
    "TopTwo": _WINE,
    "KN": _OLIVE,
    "BettingRace": _RED,
    "SuccessiveElimination": _GREY,
    "BoundedMeans": _BLACK,
    "CappedMeans": _TEAL,
    "HeavyTailElimination": _PURPLE,
}
_SPARE = ("#CC6677", "#117733", "#DDCC77", "#88CCEE")  # the rest of Tol's, for readers' policies
_own_colours: dict[str, str] = {}


def colour(policy: Any) -> str:
    """Give the colour that a policy has throughout the book, by instance, class or class name.

    A policy of your own gets one of four colours that none of the book's has. They are handed out
    in turn, and a class's name keeps its colour until Python restarts.

    Examples
    --------
    >>> from bai import report
    >>> report.colour(bai.VectorAtATime)
    '#0072B2'
    """
    name = policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)
    kind = policy if isinstance(policy, type) else type(policy)
    if name not in _COLOURS and issubclass(kind, Policy):
        _own_colours.setdefault(name, _SPARE[len(_own_colours) % len(_SPARE)])
    known = _COLOURS | _own_colours
    return known[checks.one_of("policy", name, *known)]


def style() -> None:
    """Set a notebook up as a chapter: the plot style, whole tables, and warnings without paths.

    Examples
    --------
    >>> from bai import report
    >>> report.style()
    """
    plt.rcParams.update(
        {
            "figure.figsize": (7.2, 3.6),
            "figure.constrained_layout.use": True,
            "axes.prop_cycle": cycler(color=PALETTE),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": "medium",
            "legend.frameon": False,
            "legend.fontsize": "small",
            "lines.markersize": 4,
        }
    )
    # nbval cannot see a change in the elided middle of a table.
    for option in ("max_rows", "max_columns", "max_colwidth"):
        pd.set_option(f"display.{option}", None)

    def show(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        sys.stdout.write(f"{category.__name__}: {message}\n")

    warnings.showwarning = show


def band(ax: Any, x: ArrayLike, estimates: Iterable[Estimate], **line: Any) -> None:
    """Plot estimates against `x`, with their 95% intervals shaded. `line` goes to `ax.plot`.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from bai import report
    >>> report.band(plt.gca(), [1, 2], [bai.Estimate(0.5, 0.1), bai.Estimate(0.7, 0.1)])
    >>> plt.close()
    """
    points = list(estimates)
    (drawn,) = ax.plot(x, [point.value for point in points], **{"marker": "o", **line})
    low, high = np.transpose([point.confidence_interval() for point in points])
    ax.fill_between(x, low, high, color=drawn.get_color(), alpha=0.2, lw=0)


def bars(ax: Any, x: ArrayLike, estimates: Iterable[Estimate], **marks: Any) -> None:
    """Plot estimates against `x` as points, with 95% error bars. `marks` goes to `ax.errorbar`.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from bai import report
    >>> report.bars(plt.gca(), [1, 2], [bai.Estimate(0.5, 0.1), bai.Estimate.from_counts(0, 50)])
    >>> plt.close()
    """
    values, *ends = np.transpose([(e.value, *e.confidence_interval()) for e in estimates])
    ax.errorbar(x, values, abs(ends - values), **{"fmt": "o", **marks})


def figure(caption: str, *, alt: str) -> None:
    """Show and close the current figure, with its caption (Markdown) and its alt text.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from bai import report
    >>> _ = plt.plot([0, 1])
    >>> report.figure("It rises.", alt="A rising line.")  # doctest: +ELLIPSIS
    {...}
    *It rises.*
    """
    from IPython.display import display  # only the chapters need IPython

    image, save = io.BytesIO(), plt.gcf().savefig  # `plt.savefig` would draw it again afterwards
    save(image, format="png", dpi=130, facecolor="white", metadata={"Software": None})
    plt.close()
    bundle = {"image/png": base64.b64encode(image.getvalue()).decode(), "text/plain": alt}
    display(bundle, metadata={"image/png": {"alt": alt}}, raw=True)
    display(say(f"*{caption}*"))
