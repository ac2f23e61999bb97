"""Figures with a control, drawn by Vega itself."""

import subprocess
import sys

import altair as alt
import numpy as np
import pandas as pd
import pytest
import vl_convert

from bai import report
from bai.report import charts


def labelled(values, control, noise=0.0):
    """A chart that writes out which row its control has chosen."""
    words = [f'row "{place}", <b>' for place in range(len(values))]
    frame = pd.DataFrame({"value": values, "words": words, "y": 1 / 3 + noise, "shown": True})
    text = alt.Chart(frame).mark_text().encode(y="y:Q", text="words:N")
    chosen = text.transform_filter(alt.datum.value == control).transform_filter("datum.shown")
    return chosen.add_params(control)


def texts(node):
    found = [node["text"]] if "text" in node else []
    return found + [text for item in node.get("items", []) for text in texts(item)]


@pytest.mark.parametrize(
    "values",
    [
        np.arange(1, 4),
        np.arange(1, 4) * 0.1,
        np.arange(3) / 3,
        [1e-9, 5, 10**7],
        [3, 2, 1],
        [*"abc"],
    ],
    ids=str,
)
def test_each_position_of_a_control_chooses_its_row(values):
    spec = charts.specification(labelled(values, report.control("δ", values)), "")
    bound = spec["params"][0]
    bind = bound["bind"]
    for place in range(3):
        if bind["input"] == "radio":
            bound["value"] = bind["options"][place]
        else:  # a browser steps in decimal
            bound["value"] = round(bind["min"] + place * bind["step"], 9)
            assert bound["value"] <= bind["max"]
        scene = vl_convert.vegalite_to_scenegraph(spec, vl_version=charts.VEGA_LITE)
        written = texts(scene["scenegraph"])
        assert [text for text in written if "row" in text] == [f'row "{place}", <b>']
        assert "undefined" not in str(written)


def test_the_last_digits_of_a_result_do_not_reach_the_notebook():
    k = report.control("k", [1, 2])
    one, other = (labelled([1, 2], k, noise).interactive() for noise in (0, 1e-13))
    assert charts.specification(one, "") == charts.specification(other, "")


@pytest.mark.parametrize(
    "values, start, cause",
    [
        ([], None, "no values"),
        ([1, 2], 3, "cannot start at 3"),
        ([1, "a"], None, "all strings or all finite"),
        ([1, np.nan], None, "all strings or all finite"),
    ],
)
def test_a_bad_control_is_refused(values, start, cause):
    with pytest.raises(ValueError, match=cause):
        report.control("k", values, start=start)


def test_a_chart_that_would_not_serve_the_reader_is_refused():
    k = report.control("k", [1, 2])
    chart = labelled([1, 2], k)
    for bad, cause in [
        (chart | chart, "do not fit a phone"),
        (chart.encode(column="value:N"), "do not fit a phone"),
        (labelled(np.arange(15_000), k), "bytes of data"),
        (alt.Chart(pd.DataFrame({"x": [1]})).mark_point(), "has no control"),
    ]:
        with pytest.raises(ValueError, match=cause):
            report.explore(bad, "", alt="")


def test_a_control_with_one_value_draws_that_value():
    spec = charts.specification(labelled([5, 7], report.control("k", [7, 7])), "")
    assert [parameter for parameter in spec["params"] if "bind" in parameter] == []
    drawn = texts(
        vl_convert.vegalite_to_scenegraph(spec, vl_version=charts.VEGA_LITE)["scenegraph"]
    )
    assert 'row "1", <b>' in drawn
    assert 'row "0", <b>' not in drawn


@pytest.mark.slow
def test_the_package_imports_without_altair():
    hide = "import sys; sys.modules['altair'] = sys.modules['vl_convert'] = None"
    subprocess.run([sys.executable, "-c", f"{hide}; import bai.report"], check=True)
