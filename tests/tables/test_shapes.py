"""Every form of table reads the same, or the error names the column and the row."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bai

DAYS = pd.DataFrame(
    {
        "Date": np.repeat(["30/01/2026", "31/01/2026", "01/02/2026"], 2),
        "Page": ["old", "café, new"] * 3,
        "Orders": [120, 150, 1100, 1290, 90, 131],
        "Visits": [4000, 4100, 12_500, 12_000, 3000, 3050],
    }
)
NAMES = {"arm": "page", "successes": "orders", "trials": "visits", "batch": "date"}
RUNNING = DAYS.assign(**DAYS.groupby("Page")[["Orders", "Visits"]].cumsum())
WIDE = pd.DataFrame({"a": [0.5, 0.25, 1, 0.75], "b": [0.125, 0.5, 0.25, 0]})


def read(tmp_path, content, **options):
    (path := tmp_path / "table.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return bai.assess(path, **options)


@pytest.mark.parametrize(
    "table",
    [
        pl.DataFrame(DAYS.to_dict("list")),
        pl.DataFrame(DAYS.to_dict("list")).lazy(),
        pa.table(DAYS.to_dict("list")),
        DAYS.to_dict("list"),
        DAYS.set_index(["Date", "Page"]),
        DAYS.convert_dtypes().astype({"Page": "category"}),
        DAYS.assign(Date=pd.to_datetime(DAYS.Date, dayfirst=True)),
    ],
    ids=type,
)
def test_every_frame_reads_the_same(table):
    assert repr(bai.assess(table, **NAMES)) == repr(bai.assess(DAYS, **NAMES))


@pytest.mark.parametrize(
    "content",
    [
        DAYS.to_csv(),
        f"Experiment 7\n\n{DAYS.to_csv(sep=';', index=False)};;;\n".encode("cp1252"),
        DAYS.to_csv(sep="\t", index=False).encode("utf-16"),
        DAYS.assign(Visits=DAYS.Visits.map("{:,}".format)).to_csv(),
        DAYS.assign(Visits=DAYS.Visits.map("{:,}".format).str.replace(",", ".")).to_csv(),
        DAYS.astype({"Visits": float}).to_csv(float_format="%.3f"),
    ],
    ids=range(6),
)
def test_every_file_reads_the_same(content, tmp_path):
    assert repr(read(tmp_path, content, **NAMES)) == repr(bai.assess(DAYS, **NAMES))


@pytest.mark.parametrize(
    "content",
    [WIDE.to_csv(), f"Scores\n{WIDE.to_csv(sep=';', decimal=',', index=False)}"],
    ids=range(2),
)
def test_a_wide_file(content, tmp_path):
    assert read(tmp_path, content, paired=True).table.equals(bai.assess(WIDE, paired=True).table)


def test_a_first_line_of_numbers_is_not_guessed_at(tmp_path):
    with pytest.raises(ValueError, match="header=False or header=True"):
        read(tmp_path, "0.1,0.01\n1,2\n3,5\n")
    assert read(tmp_path, "0.1,0.01\n1,2\n3,5\n", header=True).table["mean"]["0.01"] == 3.5
    assert read(tmp_path, "0.5,2\n1,2\n3,5\n", header=False).table["mean"].to_dict() == {
        1: 3,
        0: 1.5,
    }


def test_a_wide_file_with_more_than_rewards_is_refused(tmp_path):
    for content, cause in (
        (",a,b\n0,1,2\nTotal,1,2\n", "'total'"),
        ("a,b\ns,ms\n1,2\n", "1 and 2"),
    ):
        with pytest.raises(ValueError, match=cause):
            read(tmp_path, content)


def test_two_spellings_of_one_arm_are_noticed(tmp_path):
    assert len(read(tmp_path, "arm,reward\ne\u0301,1\n\u00e9 ,0\nb,0\n").table) == 2
    with pytest.warns(UserWarning, match="'OLD' and 'old' count as two arms"):
        read(tmp_path, "arm,reward\nold,1\nOLD,0\nnew,0\n")


def test_labels_in_a_file_stay_text(tmp_path):
    assert read(tmp_path, "arm,reward\n007,1\n7,0\nNA,0\n").contenders == ["007", "7", "NA"]


@pytest.mark.parametrize(
    "dates",
    [DAYS.Date, np.repeat(["Sun", "Mon", "Tue"], 2), np.repeat(["day 9", "day 10", "day 11"], 2)],
)
def test_running_totals_give_what_the_days_give(dates):
    running = bai.assess(RUNNING.assign(Date=dates)[::-1], cumulative=True, settled=True, **NAMES)
    assert repr(running) == repr(bai.assess(DAYS, **NAMES))


def test_a_total_that_covers_two_days_is_not_set_against_one():
    paused = pd.DataFrame(
        {"Date": DAYS.Date[[0, 4]], "Page": "c", "Orders": [9, 900], "Visits": [300, 9000]}
    )
    table = bai.assess(pd.concat([RUNNING, paused]), cumulative=True, settled=True, **NAMES).table
    assert table.loc["c", ["pulls", "gap"]].tolist() == [9000, pytest.approx(150 / 4100 - 9 / 300)]
    assert table["gap"]["old"] == bai.assess(DAYS, **NAMES).table["gap"]["old"]


def test_running_totals_that_were_not_declared_draw_a_warning():
    with pytest.warns(UserWarning, match="cumulative=True"):
        bai.assess(RUNNING, **NAMES)
    wins = np.random.default_rng(0).binomial(500, 0.1, (30, 2)).cumsum(axis=0)
    day, arm = np.indices(wins.shape).reshape(2, -1)
    counts = pd.DataFrame(
        {"batch": day, "arm": arm, "successes": wins.ravel(), "trials": 500 * day + 500}
    )
    rate = counts.successes / counts.trials
    summaries = counts[["batch", "arm"]].assign(count=counts.trials, mean=rate, variance=0.09)
    for table in (counts[32:], counts.drop(columns="batch"), summaries[32:]):
        with pytest.warns(UserWarning, match="cumulative=True"):
            assert bai.assess(table).guarantee.kind == "none"


def test_an_arm_may_have_the_name_of_a_column():
    assert bai.assess({"batch": [1] * 50, "mean": [0] * 50}).best == "batch"


def test_a_saved_index_is_no_arm():
    assert bai.assess(WIDE.assign(**{"Unnamed: 0": range(4)})).table.equals(bai.assess(WIDE).table)


def test_a_count_beside_a_reward_says_how_often_it_occurred():
    tallied = pd.DataFrame({"arm": list("aabb"), "reward": [1, 3, 1, 2], "count": [30, 50, 60, 20]})
    rows = tallied.loc[tallied.index.repeat(tallied["count"]), ["arm", "reward"]]
    assert repr(bai.assess(tallied, count="count", bounds=(1, 3))) == repr(
        bai.assess(rows, bounds=(1, 3))
    )
    with pytest.raises(ValueError, match="count='count'"):
        bai.assess(tallied)


def changed(table, row, **values):
    table = table.astype(object)
    table.loc[row, list(values)] = list(values.values())
    return table


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (DAYS, {**NAMES, "trials": "views"}, "trials='views' names no column; .*'Visits'"),
        (DAYS, {"arm": "page", "successes": "orders"}, "no column 'trials'"),
        (DAYS, {"successes": "orders"}, "no column 'arm'"),
        (DAYS.assign(orders=1), NAMES, "two columns are named 'orders'"),
        (DAYS, {**NAMES, "trials": "orders"}, "named for successes"),
        (changed(DAYS, 4, Orders=3001), NAMES, "'Orders', row 4: 3,001 successes exceed 3,000"),
        (changed(DAYS, 2, Orders=0.5), NAMES, "row 2: 0.5 is not a count. A ratio"),
        (changed(DAYS, 1, Visits=None), NAMES, "'Visits', row 1: the value is missing"),
        (changed(DAYS, 1, Visits="9"), NAMES, "'Visits', row 1: the value '9' is not a number"),
        (changed(DAYS, 5, Date=None), NAMES, "'Date', row 5: the label is missing"),
        (
            changed(RUNNING, 4, Orders=1200),
            {**NAMES, "cumulative": True},
            "'Orders', row 4: .* falls from 1,220 to 1,200",
        ),
        (DAYS, {**NAMES, "paired": True}, "paired=True needs"),
        (DAYS[::2], NAMES, "at least two arms"),
        (DAYS[:0], NAMES, "no rows"),
        (WIDE, {"bounds": (0, 0.9)}, "'a', row 2: 1 is outside"),
        (WIDE, {"cumulative": True}, "needs counts"),
        (WIDE.assign(question_id=[7, 9, 4, 1]), {}, "case='question_id'"),
        (pd.DataFrame({"a": [0, 1] * 10, "day": range(20)}), {}, "number the rows"),
        (
            {
                "arm": [*"aab"],
                "batch": [1, 2, 1],
                "count": [1000, 1100, 9],
                "mean": [0.5, 0.3, 0],
                "variance": [0.2] * 3,
            },
            {"cumulative": True, "settled": True, "bounds": (0, 1)},
            "'mean', row 1: .* -1.7",
        ),
        (WIDE.describe(), {}, "statistics"),
        (WIDE.assign(q="why?"), {}, "'q', row 0: the reward 'why\\?' is not a number"),
        ({"a": [1, np.inf], "b": [1]}, {}, "'a', row 1"),
        ({"a": [1, 0], "b": [1]}, {"paired": True}, "equally many"),
        ({"a": 0.5, "b": 0.4}, {}, "must be a sequence"),
        (
            {"arm": ["a", "b", "Total"], "successes": [1, 2, 3], "trials": [5, 5, 10]},
            {},
            "sum of the others",
        ),
        ({"arm": [*"ab"], "reward": [1, 0], "successes": [1, 2], "trials": [5, 5]}, {}, "two ways"),
        (
            {"arm": [*"ab"], "reward": [1, 0], "case": [1, 1], "batch": [1, 2]},
            {},
            "different batches",
        ),
        ([1, 2], {}, "data must be"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bai.assess(table, **options)


def test_an_error_in_a_file_names_its_line(tmp_path):
    with pytest.raises(
        ValueError, match="column 'Reward', line 4: the reward '#N/A' is not a number"
    ):
        read(tmp_path, "Arm,Reward\na,1\n\nb,#N/A\n")
