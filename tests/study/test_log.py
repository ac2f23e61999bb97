"""The log: resuming, labels, and all that must never be overwritten."""

import csv
import enum
import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bai
from bai.study import storage

RACE = bai.VectorAtATime(k=3)
REAL = bai.SequentialHalving(budget=600)
STORED = Path(__file__).parent / "format_1"
STORED_ARMS = ["plain", "=1+1", 'café, "large"', 7, "7", (2, "b")]
STORED_ROWS = [[STORED_ARMS[arm], int(arm not in (2, 4))] for arm in (4, 0, 1, 2, 3, 2, 5)]
STORED_ROWS += [["7", 1]]


@pytest.fixture
def log(tmp_path):
    return tmp_path / "trial.csv"


def files(log):
    return {path.name: path.read_bytes() for path in log.parent.glob("[!.]*")}


def stored_study(arms, log):
    return bai.Study(bai.BechhoferKulkarni(n=4), arms, minimize=True, rng=1, log=log)


def test_the_stored_format_1_log_opens(log):
    """These two files must open in every release. Never write them again."""
    shutil.copytree(STORED, log.parent, dirs_exist_ok=True)
    before = files(log)
    study = stored_study(STORED_ARMS[::-1], log)
    assert study.observations.values.tolist() == STORED_ROWS
    assert study.ask() == {'café, "large"': 1}
    study.tell('café, "large"', [0, 0])
    assert study.best == 'café, "large"'
    before["trial.csv"] += '"café, ""large""",0\n'.encode() * 2
    assert files(log) == before


def test_a_new_log_is_written_as_the_stored_one(log):
    study = stored_study(STORED_ARMS, log)
    for arm, reward in STORED_ROWS:
        study.tell(arm, reward)
    assert files(log) == files(STORED / "trial.csv")


def test_a_study_reopened_at_every_step_ends_as_an_unbroken_one(log):
    policy, generator = bai.BechhoferKulkarni(n=8), np.random.default_rng(0)  # full of ties
    whole = bai.Study(policy, list("abcd"), rng=5)
    bai.Study(policy, list("abcd"), rng=5, log=log)
    while not whole.done:
        study = bai.Study(policy, generator.permutation(list("abcd")), log=log)
        assert study.ask() == whole.ask()
        (arm,), wins = whole.ask(), generator.integers(4)
        for each in (study, whole):
            each.tell(arm, successes=wins, trials=3)
    assert study.best == whole.best
    assert study.observations.values.tolist() == whole.observations.values.tolist()


def test_an_endless_study_resumes(log):
    policy = bai.LikelihoodToss(p=0.5, epsilon=0.2, alpha=0.2, delta=0.05)

    def coins():
        return (f"coin {number}" for number in itertools.count())

    capped = bai.Study(policy, coins(), max_pulls=40, log=log).run(lambda coin: 0)
    assert capped.reason == "cap hit"
    study = bai.Study(policy, coins(), log=log)
    assert study.ask() == {"coin 40": 1}
    assert study.run(lambda coin: coin == "coin 50").best == "coin 50"
    assert bai.Study(policy, coins(), log=log).best == "coin 50"
    with pytest.raises(ValueError, match='has the arms "coin 0"'):
        bai.Study(policy, itertools.islice(coins(), 1, None), log=log)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_reward_survives_a_kill(log):
    script = (
        "import bai, os, signal, sys\n"
        "study = bai.Study(bai.VectorAtATime(3), ['a', 'b'], log=sys.argv[1])\n"
        "study.tell('a', [1, 0])\n"
        "os.kill(os.getpid(), signal.SIGKILL)"
    )
    assert subprocess.run([sys.executable, "-c", script, log]).returncode == -signal.SIGKILL
    assert bai.Study(RACE, ["b", "a"], log=log).ask() == {"a": 1, "b": 3}


@pytest.mark.parametrize("killed", [False, True])
def test_a_write_that_is_cut_short_leaves_none_of_its_rows(log, monkeypatch, killed):
    study, write = bai.Study(REAL, ["a", "b"], log=log), storage._write
    study.tell("a", 0.5)

    def full(file, offset, data):
        write(file, offset, data[:5003])
        raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(storage, "_write", full)
        if killed:  # then nothing is cleaned up
            patch.setattr(os, "ftruncate", lambda file, size: None)
        study.tell("b", [0.123456] * 1000)
    if killed:
        with pytest.warns(UserWarning, match="cut short"):
            study = bai.Study(REAL, ["a", "b"], log=log)
    study.tell("b", 2)
    assert log.read_text() == "arm,reward\na,0.5\nb,2\n"
    assert len(study.observations) == 2


class Size(enum.Enum):
    SMALL = 1


AWKWARD = [
    *("=1+1", "+1", "-x", "@a", "\t=1", " =1", "'=1+1", "a;=1", "", " ", " a", "a", "A", "a\nb"),
    *("a\\nb", "a\r", "\0", "\ud800", '"', "NA", "nan", "None", "007", "7", "7.0", "1/2", "TRUE"),
    *("true", "arm", "é", "e\u0301", "🎲", 7, -7, "-7", 0.5, "0,5", -np.inf, None, True, (1, "a")),
    *(2**70, 2**70 + 1, Size.SMALL, frozenset("ab"), b"a", sorted),
]


def assert_round_trip(labels, rewards, log):
    bai.Study(REAL, labels, log=log).tell(dict(zip(labels, rewards, strict=True)))
    study = bai.Study(REAL, labels[::-1], log=log)
    assert list(map(repr, study.observations.arm)) == list(map(repr, labels))
    assert study.observations.reward.tolist() == list(rewards)
    study.tell(labels[0], 1)
    assert len(files(log)) == 2  # it was format 1, so no copy was made
    for separator in ",;\t":
        for row in csv.reader(log.read_text("utf-8").split("\n"), delimiter=separator):
            if row and row[0].lstrip().startswith(tuple("=+-@")):
                assert float(row[0].split(",")[0]) < 0


def test_labels_come_back_as_they_went_in_and_none_is_a_formula(log):
    assert_round_trip(AWKWARD, range(len(AWKWARD)), log)


@given(
    st.dictionaries(
        st.text("=-'\" ,;#.017ae\n\\é", max_size=4) | st.integers(-9, 9) | st.text(max_size=3),
        st.floats(-1e100, 1e100),
        min_size=2,
    )
)
def test_any_labels_and_rewards_come_back(tmp_path_factory, rewards):
    log = tmp_path_factory.mktemp("log") / "trial.csv"
    assert_round_trip(list(rewards), list(rewards.values()), log)


def test_labels_survive_a_spreadsheet_that_takes_them_for_numbers(log):
    labels = ["007", "7", "true", 0.5, "=x"]
    bai.Study(REAL, labels, log=log)
    log.write_text("arm;reward\n7;0\n7 #2;1\nTRUE;2\n0,5;3\n=x;4\n")
    assert bai.Study(REAL, labels, log=log).observations.arm.tolist() == labels


def test_a_label_without_a_lasting_name_is_refused(log):
    with pytest.raises(TypeError, match="cannot name"):
        bai.Study(RACE, [object(), object()], log=log)
    assert not files(log)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"policy": bai.VectorAtATime(4)}, "k=3, not k=4"),
        ({"policy": bai.BechhoferKulkarni(3)}, "VectorAtATime, not BechhoferKulkarni"),
        ({"arms": ["a", "c"]}, 'has the arms "b", which were not given; it lacks the arms "c"'),
        ({"arms": ["a", "b", 1]}, "lacks the arms 1"),
        ({"minimize": True}, "direction is maximize"),
        ({"rng": 2}, "another seed"),
    ],
)
def test_another_study_is_refused_by_name(log, change, message):
    settings = {"policy": RACE, "arms": ["a", "b"], "rng": 1, "log": log}
    bai.Study(**settings).tell("a", 1)
    before = files(log)
    with pytest.raises(ValueError, match=message):
        bai.Study(**{**settings, **change})
    assert files(log) == before


def test_an_option_that_an_older_log_lacks_is_at_its_default(log):
    bai.Study(RACE, ["a", "b"], log=log)
    settings = json.loads(Path(f"{log}.json").read_text())
    settings["policy"]["parameters"] = {"k": 3}
    Path(f"{log}.json").write_text(json.dumps(settings))
    assert bai.Study(RACE, ["a", "b"], log=log).ask() == {"a": 3, "b": 3}
    with pytest.raises(ValueError, match="early=None, not early=2"):
        bai.Study(bai.VectorAtATime(3, early=2), ["a", "b"], log=log)


@pytest.mark.parametrize(
    ("text", "message"), [(json.dumps({"format": 3}), "format 3"), ("{", "does not hold")]
)
def test_settings_that_cannot_be_read_are_left_alone(log, text, message):
    bai.Study(RACE, ["a", "b"], log=log)
    Path(f"{log}.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        bai.Study(RACE, ["a", "b"], log=log)
    assert Path(f"{log}.json").read_text() == text


@pytest.mark.parametrize("start", ["arm,reward\n", "Arm;Reward\n"])
@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda log: log.write_text(log.read_text().replace("1", "0")), "line 2 was .*1.* now .*0"),
        (lambda log: bai.Study(RACE, ["a", "b"], log=log).tell("b", 1), "changed while"),
        (Path.unlink, "moved or deleted"),
    ],
)
def test_a_log_that_changed_while_open_is_refused(log, start, edit, message):
    log.write_text(f"{start}a{start[3]}1\n")
    study = bai.Study(RACE, ["a", "b"], log=log)
    edit(log)
    before = files(log)
    with pytest.raises(ValueError, match=message):
        study.tell("a", 0)
    assert (files(log), len(study.observations)) == (before, 1)


def test_saving_it_unchanged_or_leaving_the_folder_does_no_harm(log, monkeypatch):
    monkeypatch.chdir(log.parent)
    study = bai.Study(RACE, ["a", "b"], log="trial.csv")
    study.tell("a", 1)
    monkeypatch.chdir(log.parent.parent)
    storage.write_whole(log, log.read_bytes())
    study.tell("b", 0)
    assert log.read_text() == "arm,reward\na,1\nb,0\n"


def test_labels_that_are_equal_as_numbers_stay_apart_at_every_opening(log):
    labels = ["1.1", "1.10"]
    log.write_text("arm,reward\n1.1,0\n1.10,1\n")
    for _ in range(2):
        assert bai.Study(REAL, labels, log=log).observations.arm.tolist() == labels
    log.write_text("arm,reward\n1.10,1\n")
    with pytest.raises(ValueError, match=r"ambiguous: write '1\.10 #2'"):
        bai.Study(REAL, labels, log=log)


def test_the_settings_of_a_missing_table_are_kept(log):
    bai.Study(RACE, ["a", "b"], log=log).tell("a", 1)
    settings = files(log)["trial.csv.json"]
    log.rename(log.with_name("moved.csv"))
    with pytest.warns(UserWarning, match="csv is missing"):
        assert bai.Study(RACE, ["x", "y"], log=log).observations.empty
    assert files(log)["trial.csv.original.json"] == settings
