"""`Study`: one real experiment."""

import math
import os
import threading
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal, Self

import pandas as pd

from bai import checks
from bai.display import html_table, name, text_facts
from bai.engine.live_loop import STOPPED, WAITING
from bai.evidence.evidence import Evidence
from bai.kit.streams import Seed, key_from
from bai.plotting import plot_race
from bai.policies.base import Guarantee, Policy, check_cases, check_policy, mirror_for
from bai.policies.shared.calibrated import check_direction
from bai.study import views
from bai.study.arms import Arms
from bai.study.calling import Sample, Workers
from bai.study.cases import Listed, cases_from
from bai.study.failures import Failures
from bai.study.intake import Intake, cases_of_arm, cases_of_table, expanded
from bai.study.log import Log
from bai.study.recording import Recorder
from bai.study.running import Runner
from bai.study.state import State
from bai.tables.frames import is_frame


class _NotGiven:  # None may be a label, and is a reward that must be refused
    def __repr__(self) -> str:
        return "..."


_NOT_GIVEN: Any = _NotGiven()


class Study:
    """Run a policy on real rewards: `ask` what to pull, and `tell` what it paid.

    It drives the same compiled step as `simulate`. What it decides depends on the seed and on
    each arm's sequence of rewards, never on when they arrive.

    Parameters
    ----------
    policy : Policy
    arms : iterable of labels
        Any distinct hashable values. For `LikelihoodToss` it may be endless, and the coins of
        its `history` come first.
    minimize : bool
        Whether the best arm is the one with the lowest mean.
    rng : int, Generator, Study or None
        The seed for ties, for the order in which counts are written out, and for the cases. Give
        another study to take its seed, and so meet the same cases.
    max_pulls : int
        The study stops here with its empirical leader, and earns no guarantee.
    log : path, optional
        A CSV file that holds each reward by the time `tell` returns. If it exists, the study
        goes on from it, with its seed. A log of other arms or settings is refused; only
        `max_pulls` may change. A copied or pickled study has the rewards, but no log.
    cases : iterable of labels, or "seeds", optional
        What all arms are tried on, such as questions. Each arm's n-th pull is on the n-th case of
        one seeded shuffle. "seeds" is an endless supply of distinct integers, for a simulator.

    Examples
    --------
    >>> study = bai.Study(bai.VectorAtATime(k=2), ["old", "new"])
    >>> study.ask()
    {'old': 2, 'new': 2}
    >>> study.tell("new", [1, 1, 0])
    >>> study.ask()
    {'old': 2}
    >>> study.tell("old", successes=0, trials=2)
    >>> study.best, study.reason
    ('new', 'stopping rule met')
    """

    _key: int

    def __init__(
        self,
        policy: Policy,
        arms: Iterable[Hashable],
        *,
        minimize: bool = False,
        rng: "Seed | Study" = None,
        max_pulls: int = 10**8,
        log: str | os.PathLike[str] | None = None,
        cases: Iterable[Hashable] | Literal["seeds"] | None = None,
    ) -> None:
        check_policy(policy)
        self._policy, self._minimize = policy, checks.flag("minimize", minimize)
        if self._minimize:
            mirror_for(policy)
        check_direction(policy, self._minimize)
        self._max_pulls = checks.whole("max_pulls", max_pulls)
        self._arms, self._cases = Arms(arms, policy), cases_from(cases)
        listed = self._cases.size if isinstance(self._cases, Listed) else 0
        check_cases(policy, listed, "list them in the study's cases=")
        policy.start(self._arms.slots)  # it may refuse, and then no log must be started
        self._intake = Intake(self._arms, self._cases, policy.rewards, type(policy).__name__)
        key: int = rng._key if isinstance(rng, Study) else key_from(rng)
        if log is None:
            self._log, self._key = None, key
            if self._cases:
                self._cases.arrange(self._key)
            self._begin()
        else:
            self._log = Log(
                log, policy, self._intake, self._cases, self._minimize, key, rng is None
            )
            self._key = self._log.key
            self._begin((self._log.found, self._log.places))

    def _begin(self, told: Any = None) -> None:
        self._lock = threading.RLock()
        options = self._key, self._minimize, self._max_pulls
        self._state = State(self._policy, self._arms, self._cases, *options)
        self._recorder = Recorder(self._state, self._log)
        if told:
            self._state.keep(*told)
        self._state.settle()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            codes, rewards, places = self._state.columns()
            left_out = ("_lock", "_state", "_intake", "_log", "_recorder")
            kept = {key: value for key, value in vars(self).items() if key not in left_out}
            return {**kept, "_arms": self._arms.copy(), "told": ((codes, rewards), places)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        told = state.pop("told")
        vars(self).update(state, _log=None)
        policy = self._policy
        self._intake = Intake(self._arms, self._cases, policy.rewards, type(policy).__name__)
        self._begin(told)

    def ask(self) -> dict[Any, int]:
        """Give the pulls that are needed now, by arm. It is empty once the study is done.

        Asking changes nothing. Rewards that were told already are not asked for.
        """
        with self._lock:
            labels, request = self._arms.labels, self._state.request()
            return {labels[arm]: len(n) if self._cases else n for arm, n in request.items()}

    def ask_cases(self) -> dict[Any, list[Any]]:
        """Give the same pulls as `ask`, but for each arm the cases to try it on.

        Examples
        --------
        >>> study = bai.Study(bai.BettingRace(0.05), ["a", "b"], cases=["q1", "q2"], rng=0)
        >>> request = study.ask_cases()
        >>> request["a"] == request["b"]
        True
        >>> study.tell({"a": [1], "b": [0]}, case=request)
        """
        if not (cases := self._cases):
            raise ValueError("this study has no cases: open it with cases=, or use ask")
        with self._lock:
            labels, request = self._arms.labels, self._state.request()
            return {labels[arm]: list(map(cases.at, places)) for arm, places in request.items()}

    def tell(
        self,
        arm: Any = _NOT_GIVEN,
        rewards: Any = _NOT_GIVEN,
        *,
        successes: Any = None,
        trials: Any = None,
        counts: Mapping[float, int] | None = None,
        case: Any = None,
        reward: Hashable = None,
        count: Hashable = None,
    ) -> None:
        """Record rewards: all of them, or, if the call raises for any reason, none.

        They need not have been asked for. A surplus is kept, and used when the policy wants it.
        Give each arm's rewards in the order in which they were drawn, never sorted. Every call
        adds: give only what is new, never running totals.

        Parameters
        ----------
        arm : label, column of labels, or table
            An arm; or a column of arms, beside columns of rewards or of counts; or any table of
            rewards or counts that `assess` takes. A blank in a column for each arm is left out,
            with a warning.
        rewards : number or sequence of numbers
        successes, trials : int, column, column name, or mapping from arms to int
            Rewards of 1 and 0, as counts: for one arm, for each row of a table with a column
            `arm`, or for many arms. They are written out in a seeded random order.
        counts : mapping from a reward to int
            The same for one arm's rewards of any kind, such as ratings.
        case : label, list of labels, column name, or mapping from arms to lists
            In a study with cases, the case of each reward. A table's column `case` is found by
            its name. They may come in any order, but each only once for an arm.
        reward, count : column name
            A table's column of rewards, and that of how often each occurred.

        Examples
        --------
        >>> import pandas as pd
        >>> study = bai.Study(bai.VectorAtATime(k=50), ["a", "b"])
        >>> study.tell("a", 1)
        >>> study.tell(pd.DataFrame({"arm": ["a", "b"], "reward": [0, 1]}))
        >>> study.tell(pd.DataFrame({"a": [1, 1], "b": [0, 1]}))
        >>> study.tell(successes={"a": 3, "b": 7}, trials={"a": 10, "b": 20})
        >>> study.ask()
        {'a': 36, 'b': 27}
        """
        as_wins = successes is not None or trials is not None
        forms = (rewards is not _NOT_GIVEN) + as_wins + (counts is not None)
        if forms > 1 or (arm is _NOT_GIVEN and not as_wins):
            raise TypeError("tell takes an arm with one of: rewards, successes and trials, counts")
        if as_wins and (successes is None or trials is None):
            raise TypeError("successes and trials must be given together")
        if forms and not (reward is None and count is None):
            raise TypeError("reward= and count= name the columns of a table of rewards")
        if case is not None and not self._cases:
            raise ValueError("this study has no cases: open it with cases=")
        with self._lock:
            intake = self._intake
            if rewards is not _NOT_GIVEN:
                met = cases_of_arm(case, rewards) if self._cases else []
                return self._recorder.tell(intake.of_arm(arm, rewards), met)
            if counts is not None:
                rows = intake.of_counts(arm, counts)
            elif as_wins and not (isinstance(successes, str) or is_frame(arm)):
                rows = intake.of_successes([arm] * (arm is not _NOT_GIVEN), successes, trials)
            else:
                named = {"reward": reward, "count": count, "successes": successes, "trials": trials}
                named["case"] = case if isinstance(case, str) else None
                rows = intake.of_table(arm, {role: x for role, x in named.items() if x is not None})
            if self._cases and rows.shape != "rewards":
                raise TypeError(
                    "this study has cases, so it needs each reward with its case, not counts"
                )
            met = cases_of_table(case, arm, rows) if self._cases else []
            return self._recorder.tell(expanded(rows, self._key, self._state.had), met)

    def run(
        self,
        sample: Sample,
        *,
        executor: Executor | None = None,
        progress: bool | None = None,
        concurrency: int | None = None,
        retries: int = 0,
        backoff: float = 1.0,
        fallback: float | None = None,
    ) -> Self:
        """Call ``sample(arm)`` for one reward at a time until the study is done; give the study.

        A study with cases calls ``sample(arm, case)``, on each case in a seeded random order of
        arms. If `sample` raises or you interrupt, every finished reward is kept, and `run` can be
        called again. Calls that have begun elsewhere are awaited; interrupt again to abandon them.

        Parameters
        ----------
        sample : function from an arm, and a case if there are cases, to a reward
            It may be an ``async def``. That runs on an event loop in another thread, so a client
            that it uses must not have been used on your own loop.
        executor : concurrent.futures.Executor, optional
            Runs the pulls of each request at once. Other processes get a copy of `sample`, so it
            must not draw from a generator that it carries along: seed it from the case, with
            ``cases="seeds"``.
        progress : bool, optional
            Whether to show a bar. By default one appears after a second, if someone is watching.
        concurrency : int, optional
            Keep this many calls in flight, on the executor or else on threads. With cases, and a
            policy that has no budget, it calls ahead for the living arms. The decisions are those
            of a serial run, and the calls that were not needed show as `unused`.
        retries : int
            How often to repeat a call that raises, on the same case.
        backoff : float
            Seconds before the first retry. The pause doubles up to a minute, and each is
            lengthened by up to half at random.
        fallback : float, optional
            The reward of a call that fails every retry, with a warning that counts them. It is
            recorded once that arm has succeeded again, or has no case left. An arm that fails
            five times running has an outage: the run stops, and records none of the five.

        Examples
        --------
        >>> bai.Study(bai.VectorAtATime(k=3), [1, 2, 3]).run(lambda arm: arm == 2).best
        2
        """
        how = Workers(sample, executor, concurrency), Failures(retries, backoff, fallback)
        runner = Runner(self._state, self._lock, self._intake, self._recorder.keep, *how)
        runner.run(progress, self._warn_of_tie)
        with self._lock:
            self._recorder.warn_of_violation()
        return self

    @property
    def _ends_on_ties(self) -> bool:
        policy = self._policy
        bounded = policy.guarantee.kind == "budget" or getattr(policy, "budget", None)
        return bool(bounded or policy.guarantee.epsilon or isinstance(self._cases, Listed))

    def _warn_of_tie(self) -> bool:
        """Say why a long run is long, if a tie or a range that is too wide explains it."""
        if self._ends_on_ties and not math.isfinite(self._policy.rewards.high):
            return False
        with self._lock:
            report = self._recorder.verdict.report
        if slivers := [finding for finding in report.findings if finding.kind == "sliver"]:
            checks.warn(slivers[0].message)
        elif report.tied and not self._ends_on_ties:
            checks.warn(f"This run may never end. {views.in_words(report, False)}")
        return bool(slivers or report.tied or self._ends_on_ties)

    def _status(self) -> int:
        with self._lock:
            return self._state.status()

    @property
    def policy(self) -> Policy:
        """The policy that the study runs."""
        return self._policy

    @property
    def done(self) -> bool:
        """Whether the study has stopped."""
        return self._status() != WAITING

    @property
    def best(self) -> Any:
        """The arm that the policy chose, or None while there is no answer. See `guarantee`."""
        with self._lock:
            if (answer := self._state.answer()) is None:
                return None
            self._recorder.warn_of_violation()
            return self._arms.labels[answer]

    @property
    def reason(self) -> str | None:
        """Why the study stopped, or None if it has not.

        One of "confidence reached", "budget spent", "stopping rule met" (with no bound on the
        risk), "cap hit", "out of cases" and "out of arms" (for a supply that was not endless).
        """
        with self._lock:
            if self._status() == STOPPED:
                self._recorder.warn_of_violation()
            return self._recorder.verdict.reason

    @property
    def guarantee(self) -> Guarantee:
        """What the answer is worth. It is the policy's promise, if the policy ended the study.

        The promise is withheld, with a `GuaranteeWarning`, if the rewards refute it: unused ones
        put another arm clearly ahead; they drift, depend on one another, came sorted, or were told
        twice or far apart; or they plainly lack the law, deviation or moment that the policy
        assumes. Faults too small to show in the rewards go unnoticed.
        """
        with self._lock:
            if self._status() == STOPPED:
                self._recorder.warn_of_violation()
            return self._recorder.verdict.guarantee

    def evidence(self, delta: float | None = None) -> Evidence:
        """Give the study's verdict, which its printout and `summary` share.

        If the policy bounds its risk on every instance, and that is not in doubt, an arm that it
        dropped is no contender. Once it stops, its answer is the only one. Until then `assess`
        judges the arms left, at a risk of its own. Any other study gets the verdict of `assess`,
        at the policy's risk or else 0.05.

        Parameters
        ----------
        delta : float, optional
            Assess every reward at this risk, as `assess` does, whatever the policy made of them.

        Examples
        --------
        >>> study = bai.Study(bai.ChernoffRacing(0.05), ["good", "fair", "poor"], rng=0)
        >>> study.tell(["good", "fair", "poor"], successes=[300, 200, 1], trials=[999, 999, 4])
        >>> study.evidence().contenders
        ['good', 'poor']
        """
        with self._lock:
            if delta is None:
                return Evidence(self._recorder.verdict.report)
            return Evidence(self._recorder.verdict.plain(checks.risk("delta", delta)))

    @property
    def observations(self) -> pd.DataFrame:
        """Every reward told, used or not, in order, with its `arm` and any `case`."""
        with self._lock:
            return views.observations(self._state)

    def summary(self) -> pd.DataFrame:
        """Give a table of the arms.

        `pulls` and `mean` cover the rewards that the policy has asked for, and `unused` counts
        the surplus. `dropped` is the pulls of all arms by the time that this one was dropped.
        `mean_all` covers every reward, `contender` is the verdict of `evidence`, and `needs` is
        what `ask` wants. The winner's mean tends to flatter it: it was chosen for being ahead.
        """
        with self._lock:
            return views.summary(self._state, self._recorder.verdict.report, self.ask())

    def plot(self, ax: Any = None, *, show: str = "mean") -> Any:
        """Draw each arm's running "mean", "total" or "pulls" against all pulls; give the axes."""
        with self._lock:
            run, labels = self._state.run, self._state.labels()
            dropped = views.usage(run, labels)["dropped"].dropna().to_dict()
            table = views.raced(run, labels)
        return plot_race(table, dropped, self.best, ax=ax, show=show)

    def _facts(self) -> list[tuple[str, Any]]:
        with self._lock:
            table, guarantee = self.summary(), self.guarantee
            unused = f", and {table['unused'].sum():,} unused" if table["unused"].any() else ""
            facts: list[tuple[str, Any]] = [
                ("policy", f"{self._policy}{', minimising' if self._minimize else ''}"),
                ("pulls", f"{table['pulls'].sum():,}{unused}"),
            ]
            facts += (
                [("stopped", self.reason)]
                if self.done
                else views.progress(table, self.ask(), self._recorder.verdict.report)
            )
            if self._state.answer() is not None:
                facts.append(("answer", name(self.best)))
            facts += views.standing(self._recorder.verdict.report, self.done or self._ends_on_ties)
            return [*facts, ("guarantee", guarantee)]

    def __repr__(self) -> str:
        return text_facts(self._facts())

    def _repr_html_(self) -> str:
        return html_table(self._facts())
