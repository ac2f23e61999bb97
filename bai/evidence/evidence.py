"""`Evidence`: what the data show, as numbers, sentences, a table and a picture."""

from typing import Any

from bai.evidence.comparing import Question
from bai.evidence.report import Report
from bai.plotting import plot_gaps, plot_lifts

_MOST_DRAWN = 30


class Evidence:
    """What `assess` or `Study.evidence` found.

    Printed, it is a short report, which ends with what was read and what was assumed.

    Attributes
    ----------
    leader : label
        The contender that is ahead within batches or cases. None if there are no rewards.
    contenders : list
        Every arm that may still be the best, the leader first.
    best : label or None
        The only contender, if there is only one.
    regret : float
        The most by which the leader may trail the best arm, in units of reward.
    more : float
        A rough forecast of the further pulls to a decision, if the gaps stay as they are and
        beaten arms get none. It is inf for a tie, and NaN where the data allow no forecast or the
        looks were planned.
    table : DataFrame
        By arm: its `pulls`, its plain `mean`, whether it is a `contender`, and the `gap` by which
        it trails the leader where both were pulled, with the interval from `low` to `high`. Each
        end has its own pair's share of the risk, so they are not all sure together.
    lift : DataFrame or None
        With a control, for each other arm: its `difference` from the control, between
        `difference_low` and `difference_high`; and the same as a fraction of the control's mean,
        its `lift`, between `low` and `high`. All these hold together, at a risk `delta` of their
        own.
    findings : list
        What the checks found, each with its `kind`, its `arms` and a `message`. A clean table has
        none. The book's page "What assess reads" lists the kinds.
    guarantee : Guarantee

    Examples
    --------
    >>> evidence = bai.assess({"a": [1, 0, 1] * 40, "b": [1, 0, 0] * 40, "c": [0, 1, 1] * 40})
    >>> evidence.contenders, evidence.best, evidence.more
    (['a', 'c'], None, inf)
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self.table = report.table.copy()
        self.lift = None if report.lift is None else report.lift.copy()
        self.contenders: list[Any] = list(report.contenders)
        self.leader: Any = report.arms[0] if report.has_leader else None
        alone = len(self.contenders) == 1 and (len(report.arms) > 1 or report.certificate)
        self.best: Any = self.leader if alone else None
        self.regret, self.more = report.regret, report.more
        self.findings, self.guarantee = list(report.findings), report.guarantee

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_report" not in state:  # version 0.1.0 pickled the same figures, but no report
            self.lift, self.findings = None, []
            self._report = Report(
                table=self.table,
                arms=self.table.index.tolist(),
                contenders=self.contenders,
                has_leader=self.leader is not None,
                regret=self.regret,
                more=self.more,
                question=Question(state["_delta"], state["_minimize"]),
                guarantee=self.guarantee,
                tied=state["_tied"],
                within=state["_within"],
                read=f"Assessed by version 0.1.0. {self.guarantee.promise}",
            )

    def plot(self, ax: Any = None) -> Any:
        """Draw the first 30 arms' gaps, or lifts over a control, with intervals; give the axes."""
        report = self._report
        if report.lift is not None:
            return plot_lifts(report.lift.head(_MOST_DRAWN), report.contenders, report.control, ax)
        return plot_gaps(report.table.head(_MOST_DRAWN), self.leader, report.rates, ax)

    def __repr__(self) -> str:
        return self._report.text()

    def _repr_html_(self) -> str:
        return self._report.html()
