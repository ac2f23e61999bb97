"""Every shape of table, from any source, means one thing to `assess`, `tell` and a log."""

import json
import sys
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bai

pytestmark = pytest.mark.filterwarnings("ignore:left out the blanks")

WINS, TRIALS = {"a": 24, "b": 61}, {"a": 120, "b": 110}
REWARDS = {
    arm: np.random.default_rng(wins).permutation(np.arange(TRIALS[arm]) < wins).astype(int)
    for arm, wins in WINS.items()
}
LONG = pd.concat(pd.DataFrame({"arm": arm, "reward": own}) for arm, own in REWARDS.items())
LONG = LONG.reset_index(drop=True)
SHAPES = {
    "long": (LONG, {}),
    "long, renamed": (LONG.set_axis(["ARM", "score"], axis=1), {"reward": "score"}),
    "long, categories": (LONG.astype({"arm": "category", "reward": bool}), {}),
    "wide, with blanks": (pd.DataFrame({arm: pd.Series(x) for arm, x in REWARDS.items()}), {}),
    "counts": (pd.DataFrame({"arm": [*WINS], "successes": [24, 61], "trials": [120, 110]}), {}),
    "frequencies": (LONG.value_counts().reset_index(), {"count": "count"}),
}


def saved(suffix, write):
    def source(table, folder):
        write(table, path := folder / f"table{suffix}")
        return path

    return source


def zipped(table, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("table.csv", table.to_csv(index=False))


def nested(table, path):
    path.write_text(json.dumps({"results": json.loads(table.to_json(orient="records"))}, indent=1))


SOURCES = {
    "pandas": lambda table, _: table,
    "polars": lambda table, _: pl.from_pandas(table),
    "polars, lazy": lambda table, _: pl.from_pandas(table).lazy(),
    "pyarrow": lambda table, _: pa.Table.from_pandas(table),
    "record batch": lambda table, _: pa.Table.from_pandas(table).combine_chunks().to_batches()[0],
    "dict": lambda table, _: table.to_dict("list"),
    "csv": saved(".csv", pd.DataFrame.to_csv),
    "csv from R": saved(".csv", lambda table, path: table.to_csv(path, index=False, na_rep="NA")),
    "gzip": saved(".csv.gz", pd.DataFrame.to_csv),
    "xz": saved(".csv.xz", pd.DataFrame.to_csv),
    "zip": saved(".zip", zipped),
    "parquet": saved(".parquet", pd.DataFrame.to_parquet),
    "excel": saved(".xlsx", lambda table, path: table.to_excel(path, index=False, startrow=2)),
    "json": saved(".json", nested),
    "json lines": saved(".jsonl", lambda t, path: t.to_json(path, orient="records", lines=True)),
}
EXPECTED = bai.assess(REWARDS).table


def assert_one_result(data, options, folder):
    log = folder / "log.csv"
    study = bai.Study(bai.BettingRace(0.05), ["a", "b"], rng=0, log=log)
    study.tell(data, **options)
    reopened = bai.Study(bai.BettingRace(0.05), ["a", "b"], log=log)
    routes = (bai.assess(data, **options), study.evidence(0.05), reopened.evidence(0.05))
    for evidence in (*routes, bai.assess(log)):
        pd.testing.assert_frame_equal(evidence.table, EXPECTED)
        assert (evidence.best, evidence.guarantee.kind, evidence.findings) == ("b", "instance", [])


def test_the_expected_result_is_the_datas():
    assert EXPECTED["pulls"].to_dict() == TRIALS
    assert EXPECTED["gap"]["a"] == pytest.approx(61 / 110 - 24 / 120)


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
@pytest.mark.parametrize(("table", "options"), SHAPES.values(), ids=SHAPES)
def test_every_shape_from_every_source(table, options, source, tmp_path):
    assert_one_result(source(table, tmp_path), options, tmp_path)


@pytest.mark.parametrize(
    "data",
    [
        LONG.set_index("arm")["reward"],
        LONG.assign(day=1).set_index(["day", "arm"]),
        LONG.assign(day=1).set_index(["day", "arm"])["reward"],
        {arm: pl.Series(own) for arm, own in REWARDS.items()},
        {arm: pa.array(own) for arm, own in REWARDS.items()},
        pl.from_pandas(LONG).with_columns(unused=pl.struct(x=1, y=2)),
    ],
    ids=range(6),
)
def test_indexes_and_columns_of_other_libraries(data, tmp_path):
    assert_one_result(data, {}, tmp_path)


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_cases_mean_the_same_long_and_wide(source, tmp_path):
    wide = SHAPES["wide, with blanks"][0].rename_axis("case").reset_index()
    expected = bai.assess(wide.drop(columns="case"), paired=True).table
    for table in (wide, wide.melt("case", var_name="arm", value_name="reward")):
        data = source(table, tmp_path)
        study = bai.Study(bai.BettingRace(0.05), ["a", "b"], cases=range(120), rng=0)
        study.tell(data)
        pd.testing.assert_frame_equal(study.evidence(0.05).table, expected)
        pd.testing.assert_frame_equal(bai.assess(data, case="case").table, expected)


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_what_one_refuses_the_other_does(source, tmp_path):
    unlabelled = LONG.assign(arm=pd.Categorical(LONG.arm.where(LONG.index != 200)))
    for table in (SHAPES["frequencies"][0], unlabelled, LONG.assign(reward=LONG.reward.shift())):
        for route in (bai.assess, bai.Study(bai.BettingRace(0.05), ["a", "b"]).tell):
            if table is unlabelled and source is SOURCES["csv from R"]:
                continue  # "NA" may be a label
            with pytest.raises(ValueError, match=r"count='count'|missing|unknown arm|'NA' is not"):
                route(source(table, tmp_path))


def test_a_log_gives_back_its_studys_labels(tmp_path):
    labels = [1, "1", "-10%", (2, "b"), None]
    study = bai.Study(bai.BettingRace(0.05), labels, log=tmp_path / "log.csv")
    study.tell({label: [0, 1] for label in labels})
    assert set(bai.assess(tmp_path / "log.csv").contenders) == set(labels)


def test_booleans_with_a_null_stay_booleans():
    table = pl.DataFrame({"a": [False] * 40 + [None], "b": [False] * 41})
    for data in (table, table.to_arrow(), table.to_pandas()):
        assert bai.assess(data).guarantee.kind == "instance"


def test_integers_in_quotes_are_numbers_but_for_labels(tmp_path):
    counts = SHAPES["counts"][0].astype(str)
    assert_one_result(SOURCES["json lines"](counts, tmp_path), {}, tmp_path)
    numbered = SOURCES["json lines"](counts.assign(arm=["01", "02"]), tmp_path)
    assert bai.assess(numbered).best == "02"


@pytest.mark.parametrize("arm", ["BZh9", "PAR1", "ARROW1", "PK"])
def test_a_header_is_not_taken_for_the_mark_of_a_format(arm, tmp_path):
    (path := tmp_path / "table.csv").write_text(f"{arm},b\n1,0\n1,1\n")
    assert bai.assess(path).leader == arm


def test_an_encoding_that_may_garble_the_labels_is_named(tmp_path):
    for encoding, garbled in (("cp1251", True), ("utf-8", False), ("utf-16", False)):
        (path := tmp_path / "table.csv").write_text("да,b\n1,0\n1,1\n", encoding)
        evidence = bai.assess(path)
        assert (evidence.leader != "да") == ("may garble" in evidence._repr_html_()) == garbled


def test_a_keyword_that_tell_could_not_use_is_refused():
    study = bai.Study(bai.BettingRace(0.05), ["a", "b"], cases=range(3))
    with pytest.raises(TypeError, match="name the columns of a table"):
        study.tell("a", [1], count=5, case=[0])
    with pytest.raises(TypeError, match="each reward's case, not be 0"):
        study.tell(LONG.head(1), case=0)
    assert study.observations.empty


def test_a_file_that_cannot_be_read_says_why(tmp_path, monkeypatch):
    for name, content, cause in (
        ("a.csv.gz", b"\x1f\x8b\x08", "damaged"),
        ("b.csv.gz", b"\x1f\x8b\x08\0" + b"\xff" * 40, "damaged"),
        ("a.csv.bz2", b"BZh91AY&SY" + b"x" * 40, "damaged"),
        ("b.jsonl", b'{"arm": 1, "reward": "1.5 kg"}', "'1.5 kg' is not a number"),
        ("c.jsonl", b'{"arm": 1, "reward": "%s"}' % (b"9" * 30), "is not a number"),
        ("a.zst", b"\x28\xb5\x2f\xfd", "Zstandard"),
        ("a.jsonl", b'{"arm": 1}\n{"arm"', "line 2 is not JSON"),
        ("a.json", b'{"x": [{"a": 1}], "y": [{"a": 1}]}', "one list of records"),
    ):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            bai.assess(tmp_path / name)
    path = SOURCES["excel"](LONG, tmp_path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="pip install openpyxl"):
        bai.assess(path)
