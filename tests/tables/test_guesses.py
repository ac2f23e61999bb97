"""A guess that the table argues against is refused; what is declared is believed."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bai
from bai.tables.dates import timelines

RNG = np.random.default_rng(0)
WIDE = pd.DataFrame({"A": RNG.binomial(1, 0.6, 200), "B": RNG.binomial(1, 0.8, 200)})
TIMES = pd.DataFrame(RNG.lognormal(size=(30, 3)), columns=list("ABC"))
DAYS = "batch,arm,trials,successes\n1,A,10000,300\n1,B,10000,350\n2,A,10000,310\n2,B,10000,360\n"
ADS = "State\tarm\tsuccesses\ttrials\non\tFree\t900\t10000\non\tFast\t1150\t10000\n"
CONVERTED = RNG.binomial(1, 0.1, 500)


def assess(data, folder, **options):
    if isinstance(data, str):
        (path := folder / "table.csv").write_text(data, encoding="utf-8")
        data = path
    return bai.assess(data, **options)


STRAY_COLUMNS = {
    "question": WIDE.assign(question=range(200)).drop(5),
    "nr": WIDE.assign(nr=RNG.permutation(200)).drop(5),
    "seed": WIDE.assign(seed=RNG.integers(10**6, size=200)),
    "state": WIDE.assign(state=RNG.integers(10**6, size=200)),
    "s1": WIDE.assign(s1=RNG.integers(10**6, size=200), s2=RNG.integers(10**6, size=200)),
    "ts": WIDE.assign(ts=1.7e9 + RNG.random(200).cumsum()),
    "minutes": TIMES.assign(minutes=np.arange(30) * 2.5),
    "built": WIDE.assign(built=2026),
    "date": WIDE.assign(date=20260301 + np.arange(200) // 20),
    "trial": TIMES.head(8).assign(trial=range(1, 9)),
    "visitors": (WIDE * 40 + 30).assign(visitors=990 + 20 * WIDE.A),
    "Total": WIDE.assign(Total=WIDE.A + WIDE.B),
    "both": WIDE.assign(both=WIDE.A + WIDE.B),
    "Average": TIMES.assign(Average=TIMES.mean(axis=1).round(2)),
    "variant": pd.DataFrame({"variant": RNG.integers(2, size=500), "y": CONVERTED}),
    "x": pd.DataFrame({"x": RNG.integers(1, 3, 500), "y": CONVERTED}),
    "converted": pd.DataFrame({"treated": RNG.integers(2, size=500), "converted": CONVERTED}),
    "split0_test_score": TIMES.set_axis([f"split{k}_test_score" for k in range(3)], axis=1),
}


@pytest.mark.parametrize(("name", "table"), STRAY_COLUMNS.items(), ids=STRAY_COLUMNS)
def test_a_column_that_is_no_arm_is_named(name, table):
    with pytest.raises(ValueError, match=f"column '{name}' seems .*arms="):
        bai.assess(table)
    for declared in (bai.assess(table, arms=table.columns), bai.assess(table.to_dict("list"))):
        assert name in declared.table.index


def test_listed_arms_leave_out_the_rest(tmp_path):
    extra = WIDE.assign(seed=range(200), note="x")
    assert repr(bai.assess(extra, arms=["A", "B"])) == repr(bai.assess(WIDE))
    evidence = assess(f"{ADS}Total\t--\t2050\t20000\n", tmp_path, arms=["Free", "Fast"])
    assert evidence.best == "Fast" and "Left out the rows of '--'" in " ".join(
        repr(evidence).split()
    )
    assert assess(DAYS, tmp_path, arms=["A", "B", "C"]).table["pulls"]["C"] == 0
    with pytest.raises(ValueError, match="arms names 'C'"):
        bai.assess(WIDE, arms=["A", "C"])
    assert bai.assess({"index": [1] * 50, "with id": [0] * 50}).best == "index"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (WIDE.to_csv(index=False) + f"{WIDE.A.sum()},{WIDE.B.sum()}\n", "line 202 holds the sums"),
        (pd.concat([WIDE, WIDE.mean().to_frame().T.round(2)]), "holds the means"),
        (pd.concat([TIMES.sum().to_frame().T, TIMES]), "row 0 holds the sums"),
        (pd.concat([TIMES, TIMES.agg(["mean", "std"])]), "last rows are statistics"),
        (TIMES.describe().to_csv(), "last rows are statistics"),
        (f"{DAYS}Total,A,20000,610\nTotal,B,20000,710\n", "batch 'Total'"),
        (f"{DAYS}Both days,A,20000,610\nBoth days,B,20000,710\n", "batch 'Both days'"),
        ("arm,reward\n" + "A,1\nA,0\nB,1\nB,0\n" * 50 + "Total,100\n", "line 202: arm 'Total'"),
        (f"{ADS}Total\t --\t2050\t20000\n", "line 4: arm '--'"),
        (f"{ADS}\tGesamt\t2050\t20000\n", "line 4: arm 'Gesamt'"),
        ("arm\treward\nA\t1.200\nA\t950\nB\t990\nB\t2.500\n", "line 2: .* 1.2 or 1200"),
        ("A,B\n$1,€2\n", "mixes"),
        ("arm,case,reward\na,1,5\nb,2,\n", "line 3: the reward is missing"),
        ({"arm": [*"ab"] * 20, "batch": range(40), "reward": [0, 1] * 20}, "Round it to days"),
    ],
    ids=range(14),
)
def test_a_row_that_is_no_pull_is_named(data, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        assess(data, tmp_path)


@pytest.mark.parametrize(
    ("content", "column", "expected"),
    [
        ('arm,trials,successes\nA,"18,000",540\nB,"2,000",71\n', "pulls", [18_000, 2000]),
        ("arm,trials,successes\nA,18.000,540\nB,2.000,71\n", "pulls", [18_000, 2000]),
        ("arm;trials;successes\nA;18.000;5\nB;950;1\n", "pulls", [18_000, 950]),
        ("arm,trials,successes\nA,500.000,5\nB,400.000,1\n", "pulls", [500, 400]),
        ('arm,reward\nA,"$1,212.50"\nB,"$3,000"\n', "mean", [1212.5, 3000]),
        ("arm;reward\nA;12,50 €\nB;-3,00 €\n", "mean", [12.5, -3]),
        ("arm\treward\nA\t1.200\nB\t2.500\n", "mean", [1.2, 2.5]),
        ("A,B\nyes,no\nNo,no\n", "mean", [0.5, 0]),
    ],
)
def test_numbers_that_leave_no_real_doubt(content, column, expected, tmp_path):
    assert assess(content, tmp_path).table[column].sort_index().tolist() == expected


def test_a_deviation_and_sums_say_what_a_variance_does():
    rewards = TIMES.melt(var_name="arm").assign(square=lambda table: table.value**2).groupby("arm")
    cells = rewards.value.agg(["count", "mean", "var", "std", "sum"]).assign(
        squares=rewards.square.sum()
    )
    expected = bai.assess(TIMES).table
    for options in ({"variance": "var"}, {}, {"sum": "sum", "sum_squares": "squares"}):
        pd.testing.assert_frame_equal(bai.assess(cells, **options).table, expected, rtol=1e-3)
    with pytest.warns(UserWarning, match="give it as std="):
        bai.assess(cells, variance="std")
    with pytest.raises(ValueError, match="too small for a sum of squared"):
        bai.assess(cells, sum_squares="var")


FORMATS = [
    "%Y-%m-%d",
    "%d %b %Y",
    "%B %d, %Y",
    "%d/%m/%Y",
    "%m/%d/%y",
    "%d.%m.",
    "%d %b",
    "%a %d %b",
]
FORMATS += ["%Y/%m/%d %H:%M", "%Y%m%d", "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M:%S+01:00", "%d-%b-%y"]


@given(st.integers(0, 730), st.integers(3, 60), st.sampled_from(FORMATS))
def test_days_are_put_in_their_order(start, length, layout):
    days = pd.date_range("2025-01-01", periods=800)[start : start + length].strftime(layout)
    names = sorted(days)
    assert [names[i] for i in np.argsort(timelines(names)[0].place)] == list(days)


def test_an_iso_date_is_never_year_day_month():
    for names in (["2026-01-02", "2026-02-01"], ["2026/01/02", "2026/02/01"]):
        assert [reading.place.tolist() for reading in timelines(names)] == [[0, 1]]


def test_a_guess_at_the_dates_is_said():
    table = {"batch": ["01/02/2026"] * 2 + ["02/01/2026"] * 2, "arm": [*"abab"]}
    evidence = bai.assess({**table, "successes": [3, 4, 5, 2], "trials": [9] * 4})
    assert "Read the batches' names" in " ".join(repr(evidence).split())


def test_memory_is_in_proportion_to_the_rows():
    def peak(size):
        arm = np.repeat(np.arange(size), 7)
        numbers = RNG.integers(size, size=size)[arm] + np.tile(np.arange(7), size)
        words = ["".join(chr(97 + int(digit)) for digit in str(number)) for number in numbers]
        table = {"arm": arm, "batch": words, "trials": 100, "successes": arm % 3 + 9}
        tracemalloc.start()
        bai.assess(pd.DataFrame(table))
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found / len(arm)

    assert peak(6000) < 1000  # bytes a row; a table of arms by batches would take 6,800


@pytest.mark.parametrize(
    "names",
    [
        ["W51 2025", "W52 2025", "W1 2026"],
        ["week 51", "week 52", "week 1", "week 2"],
        ["KW52", "KW53", "KW01"],
        [f"week {week}" for week in range(1, 53) if week != 20],
        ["week 1", "week 13", "week 26", "week 52"],
        ["Q4 2025", "Q1 2026"],
        ["29.11", "30.11", "1.12"],
        ["Mar 9 - Mar 15", "Mar 30 - Apr 5", "Apr 6 - Apr 12"],
        ["Dec 22 – Dec 28, 2025", "Dec 29 – Jan 4, 2026", "Jan 5 – Jan 11, 2026"],
        ["23/03/2026 to 29/03/2026", "30/03/2026 to 05/04/2026", "06/04/2026 to 12/04/2026"],
        ["9 - 15 Mar", "30 Mar - 5 Apr", "6 - 12 Apr"],
    ],
)
def test_weeks_and_quarters_are_put_in_their_order(names):
    assert [sorted(names)[i] for i in np.argsort(timelines(sorted(names))[0].place)] == names


def test_ordered_categories_have_an_order_in_time():
    batch = pd.Categorical(["Mon", "Mon", "Fri", "Fri"], ["Mon", "Fri"], ordered=True)
    table = pd.DataFrame(
        {"batch": batch, "arm": [*"abab"], "successes": [9, 90, 9, 9], "trials": 999}
    )
    assert bai.assess(table, horizon=2).table.equals(
        bai.assess(table.assign(batch=[1, 1, 2, 2]), horizon=2).table
    )


@pytest.mark.parametrize(
    "table",
    [
        WIDE.set_axis(["original", "variant"], axis=1),
        pd.DataFrame({"row": RNG.poisson(30, 99), "column": RNG.poisson(60, 99)}),
        TIMES.sort_values("A"),
        pd.DataFrame(RNG.poisson(30, (40, 3)), columns=[*"lmn"]),
        pd.DataFrame(RNG.poisson([0, 0, 900, 999], (30, 4))),
        pd.DataFrame(RNG.random((99, 2))).sort_values(0),
        pd.DataFrame({"fast": RNG.poisson(40, 30), "slow": RNG.poisson(10**5, 30)}),
        {"arm": ["Total Care", "b", "c"], "successes": [900, 100, 100], "trials": [1000] * 3},
        {"arm": [*"abc"], "successes": [0] * 3, "trials": [10, 4, 6]},
    ],
    ids=range(9),
)
def test_a_name_or_a_sum_alone_refuses_nothing(table):
    assert bai.assess(table).leader is not None
