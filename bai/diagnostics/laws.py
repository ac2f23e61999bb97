"""Checks on the law of the rewards, and on a policy's answer."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from bai.diagnostics import statistics
from bai.diagnostics.dataset import Dataset, Violation
from bai.tables.observations import Floats, sums_by

_NO_LAW = "BettingRace and assess need no such law"
_SLIVER = 0.1  # of the bounds: the race is then several times slower than it need be


def guessed_range(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice an arm with one value: nothing shows that its rewards lie from 0 to 1."""
    for arm in np.flatnonzero(dataset.data.variance == 0).tolist():
        yield Violation(
            [arm],
            f"{dataset.name(arm)} has shown only one value, so it may yet pay more than 1 or less "
            "than 0. If it cannot, give bounds=(0, 1)",
            1,
        )


def sliver(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice bounds that are far wider than the rewards."""
    rows = dataset.rows
    if rows.bounds and len(rows.mean) >= 50:
        (low, high), least, most = rows.bounds, rows.mean.min(), rows.mean.max()
        if 0 < most - least < _SLIVER * (high - low):
            yield Violation(
                dataset.everyone,
                f"the rewards, from {least:.4g} to {most:.4g}, fill only a sliver of the range "
                f"from {low:g} to {high:g}, which makes the study slow. Give tighter bounds if you "
                "know any, or use BettingRace with bounds='observed'",
                None,
            )


def wider_than_sd(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Test each arm's variance against the stated one, by chi-square."""
    sd = dataset.conditions.sd or 0
    for arm, own in dataset.own.items():
        chance = stats.chi2.sf(len(own) * own.var() / sd**2, max(len(own) - 1, 1))
        if chance < level / len(dataset.rows.labels):
            said = f"the rewards of {dataset.name(arm)} vary more than sd={sd:g} allows"
            yield Violation([arm], f"{said}. {_NO_LAW}")


def not_normal(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice rewards that are mostly one value, as those of no normal law are."""
    assert dataset.run is not None
    conditions, spans = dataset.conditions, [np.ptp(own) for own in dataset.own.values()]
    narrow = max(spans, default=0) <= 2 * (conditions.sd or 0)
    if conditions.sub_gaussian and narrow and (any(spans) or dataset.rows.bounds):
        return  # Hoeffding's lemma covers so narrow a range
    seen = {arm: own[: dataset.run.used[arm]] for arm, own in dataset.own.items()}
    blind = all(len(part) > 1 and not np.ptp(part) for part in seen.values())
    for arm, part in seen.items():
        if blind or _mostly_one(part) or _mostly_one(dataset.own[arm]):
            how = "mostly" if np.ptp(dataset.own[arm]) else "all"
            yield Violation(
                [arm],
                f"the rewards of {dataset.name(arm)} are {how} one value, but the rule needs "
                "normal ones. If a simulator reuses its generator, give the study cases='seeds'. "
                f"{_NO_LAW}",
            )


def _mostly_one(rewards: Floats) -> bool:
    most = statistics.levels_of(rewards)[1].max(initial=0)
    return bool(most >= 5 and 2 * most >= len(rewards))


def skewed(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice differences that are not symmetric."""
    for arm, gaps in dataset.differences.items():
        if statistics.lopsided(gaps, level / len(dataset.rows.labels)):
            yield Violation(
                [arm],
                f"the differences from {dataset.name(arm)} are skewed, but the rule needs "
                "symmetric ones. Use BettingRace with bounds, or with bounds='observed'",
                rival=dataset.focus,
            )


def beyond_moment(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice rewards that refute the bound on their moment."""
    bound, order = dataset.conditions.moment or 0, dataset.conditions.order
    for arm, own in dataset.own.items():
        with np.errstate(over="ignore"):
            powers = abs(own) ** order
        if statistics.exceeds_its_mean(powers, bound, level / len(dataset.rows.labels)):
            said = f"the rewards of {dataset.name(arm)} refute moment={bound:g}"
            yield Violation([arm], f"{said}. Start again with more")


def contradiction(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Test once, on all the rewards, whether another arm is ahead by more than epsilon."""
    run, rows, answer = dataset.run, dataset.rows, dataset.focus
    assert run is not None
    if (unused := len(rows.arm) - run.used.sum()) == 0 or len(rows.labels) == 1:
        return
    strata, count = dataset.data.strata(answer), dataset.data.count
    parts = strata.variances()

    def total(values: Floats) -> Floats:
        return sums_by(strata.arm, values, len(count))

    weight = np.maximum(total(strata.weight), 1e-300)
    gap = total(strata.weight * strata.gap) / weight
    lead = -dataset.sign * gap - run.guarantee.epsilon
    pooled = total(parts.pooled + parts.per_square * (strata.gap - gap[strata.arm]) ** 2)
    variance = (
        np.maximum(total(parts.of_n + parts.of_m), pooled) + total(parts.per_square) * lead**2
    )
    freedom = np.maximum(np.minimum(count, count[answer]) - 1, 1)
    chance = stats.t.sf(lead * weight / np.sqrt(variance + 1e-300), freedom)
    if run.n_cases:  # between arms that have met every case, nothing is left to chance
        whole = count == run.n_cases
        chance[whole & whole[answer] & (lead > 1e-12 * abs(rows.mean).max())] = 0
    if chance.min() < level / (len(count) - 1):
        yield Violation(
            [arm := int(chance.argmin())],
            f"with the {unused:,} rewards that the policy did not use, {dataset.name(arm)} is "
            "clearly ahead of its answer. Go by evidence(), which uses them all",
            rival=answer,
        )
