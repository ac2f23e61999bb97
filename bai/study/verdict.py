"""A study's one verdict: its rule's, if the rule bounds the risk and that is not in doubt."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from bai.diagnostics.checklist import diagnose
from bai.diagnostics.dataset import Dataset, Finding, Run, Violation, findings_of
from bai.display import listing, name
from bai.engine.live_loop import CAPPED, RENEWING, STOPPED, WAITING
from bai.evidence.analysis import analyse, describe
from bai.evidence.comparing import Question
from bai.evidence.report import Report
from bai.policies.base import Guarantee, on_shared_cases
from bai.study.state import OUT_OF_CASES, State
from bai.tables.observations import Mask

_NOT_DRAWS = ("sorted", "repeats", "totals")  # worth a warning long before the study ends
_OF_THE_DATA = ("repeats", "totals", "apart")  # the other violations concern only the rule
_UNEARNED = {
    WAITING: "None yet: the study is not done.",
    CAPPED: "None: the cap came first, and the answer is only the arm that was ahead.",
    RENEWING: "None: the arms ran out before the policy accepted one.",
    OUT_OF_CASES: "None: the cases ran out, and the answer is only the arm that was ahead.",
}
_ENDED = {CAPPED: "cap hit", RENEWING: "out of arms", OUT_OF_CASES: "out of cases"}


class GuaranteeWarning(UserWarning):
    """A study's rewards refute its answer, or an assumption of its policy.

    Examples
    --------
    >>> import warnings
    >>> study = bai.Study(bai.KN(0.05, epsilon=0.25), ["a", "b"])
    >>> with warnings.catch_warnings(action="ignore", category=bai.GuaranteeWarning):
    ...     study.tell({"a": [0.0] * 20, "b": [0.0] * 20})
    >>> study.done, study.guarantee.kind
    (True, 'none')
    """


class Verdict:
    """What follows from the rewards that a study has now. It reads only what the log holds."""

    def __init__(self, state: State) -> None:
        self.status, self.size = state.status(), len(state)
        self._state, self._run, self._policy = state, state.run, state.policy
        promise = state.policy.guarantee
        self._promise = on_shared_cases(promise) if state.book else promise
        self._unproven = self.status == STOPPED and bool(state.run.race.now["unproven"])

    def _dataset(self) -> Dataset:
        state, rows = self._state, self._state.observations()
        if rows.case is not None:  # in the order in which the policy meets them
            rows = rows.take(np.argsort(rows.case, kind="stable"))
        entries = self._run.entries
        used = np.bincount(entries["arm"][entries["step"] > 0], minlength=len(rows.labels))
        run = Run(type(self._policy).__name__, self._policy.guarantee, used, self._policy._n_cases)
        answer = self._run.answer if self.status == STOPPED else state.ahead()
        return Dataset(rows, -1 if state.minimize else 1, run, answer)

    @cached_property
    def _violations(self) -> list[Violation]:
        return diagnose(self._dataset())

    @cached_property
    def violation(self) -> Violation | None:
        """The first reason to doubt the policy's answer, or before there is one, the rewards."""
        violations = (
            self._violations if self.status == STOPPED else diagnose(self._dataset(), _NOT_DRAWS)
        )
        return next((violation for violation in violations if violation.is_costly), None)

    @cached_property
    def guarantee(self) -> Guarantee:
        """The promise, if the policy itself ended the run, on rewards that allow it."""
        promise = self._promise
        if self.status != STOPPED:
            return Guarantee("none", _UNEARNED[self.status])
        if self.violation:
            return Guarantee("none", f"None: {self.violation.message}.")
        if not self._unproven:
            return promise
        left = [name(self._state.arms.labels[arm]) for arm in np.flatnonzero(self._living)]
        risk = f"{'about' if promise.kind == 'approximate' else 'at most'} {promise.delta:g}"
        return Guarantee(
            "budget",
            "The budget came first, and the answer is only the arm that was ahead. With a risk of "
            f"{risk}, the best is among the {len(left):,} left: {listing(left)}.",
            promise.assumptions,
        )

    @property
    def reason(self) -> str | None:
        """Why the run stopped, if it has."""
        if self.status != STOPPED:
            return _ENDED.get(self.status)
        earned = self.guarantee
        if earned.kind in ("instance", "prior", "approximate") and earned.delta is not None:
            return "confidence reached"
        budgeted = hasattr(self._policy, "budget") and self._policy.guarantee.delta is None
        return "budget spent" if budgeted or self._unproven else "stopping rule met"

    @property
    def _living(self) -> Mask:
        return self._run.desk.arms["dropped"][: len(self._state.labels())] < 0

    def plain(self, delta: float) -> Report:
        """Assess every reward, whatever the policy made of them."""
        return analyse(self._state.observations(), Question(delta, self._state.minimize))

    @cached_property
    def report(self) -> Report:
        """The verdict, at the policy's own risk."""
        promise, rows = self._promise, self._state.observations()
        question = Question(self._policy.guarantee.delta or 0.05, self._state.minimize)
        bounded = promise.kind in ("instance", "approximate") and promise.delta is not None
        if not bounded or any(violation.is_costly for violation in self._violations):
            known = [
                violation
                if violation.kind in _OF_THE_DATA
                else dataclasses.replace(violation, design_effect=None)
                for violation in self._violations
                if bounded or violation.kind in (*_OF_THE_DATA, "sliver")
            ]
            return analyse(rows, question, known=known)
        if self.status != STOPPED or self._unproven:
            report = analyse(rows, question, self._living, self._violations)
            caveat = "This covers the arms left, and has a risk of its own, beside the policy's."
            return dataclasses.replace(report, caveat=caveat)
        report = describe(rows, question, self._run.answer)
        report = dataclasses.replace(report, guarantee=promise, regret=promise.epsilon, more=0.0)
        near = f"within {promise.epsilon:g} of the best" if promise.epsilon else "the best"
        near += f" on these {self._policy._n_cases:,} cases" if self._policy._n_cases else ""
        return dataclasses.replace(
            report,
            certificate=f"With {report.confidence}, {name(report.arms[0])} is {near}.",
            findings=findings_of(self._violations, rows.labels) + self._narrow_lead(report),
        )

    def _narrow_lead(self, report: Report) -> list[Finding]:
        """Where it took most of a fixed set of cases to part two arms, say if new cases would."""
        pulls, gaps = report.table["pulls"].to_numpy()[1:], report.table["gap"].to_numpy()[1:]
        close = np.flatnonzero(2 * pulls > (self._policy._n_cases or math.inf))
        if not len(close):
            return []
        arms = [report.arms[0], report.arms[1 + close[0]]]
        lasting = arms[1] not in self.plain(report.question.delta).contenders
        said = (
            f"It took most of the cases to part it from {name(arms[1])}, which it leads by "
            f"{report.amount(gaps[close[0]])}. On new cases, or if a score can change when it is "
            f"asked again, {'it should still lead' if lasting else 'that lead may be chance'}."
        )
        return [Finding("narrow", arms, said)]
