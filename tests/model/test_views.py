"""Results and models as text, plain data, frames and HTML."""

import json
from html.parser import HTMLParser

import numpy as np
import pytest

import simplexkit as sk

NAMES = {"row_names": ["wood", "time"], "col_names": ["desks", "chairs"]}
PLAN = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], -np.inf, [10, 8], sense="max", **NAMES)
ODD_NAME = "<b>a&amp;</b> $x$ \\(y\\)"


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags, self.text, self.rows = set(), "", []
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_data(self, data):
        self.text += data
        if self.rows:
            self.rows[-1][-1] += data


def test_the_summary_is_what_print_shows():
    result = sk.solve(PLAN)
    lines = [line.split() for line in result.summary().splitlines()]
    assert ["Objective", "18", "(max)"] in lines and ["chairs", "6", "0"] in lines and ["wood", "10", "1"] in lines
    assert str(result) == result.summary() and "\n" not in repr(result)
    assert "\x1b" not in str(sk.solve(PLAN.replace(name="\x1b[2J", col_names=["\x1b[2J", "b"])))


def test_plain_data_are_strict_json():
    data = sk.solve(PLAN).to_dict()
    assert data == json.loads(json.dumps(data, allow_nan=False)) and type(data["status"]) is str
    assert (data["objective"], data["x"], data["basis"]["rows"]["wood"]) == (18, {"desks": 2, "chairs": 6}, "at_upper")
    infeasible = sk.solve(PLAN.replace(col_lower=9)).to_dict()
    assert infeasible["objective"] is None and set(infeasible["farkas"]) == {"wood", "time"}


def test_frames_are_indexed_by_name_and_are_the_callers_own():
    pytest.importorskip("pandas")
    columns, rows = (result := sk.solve(PLAN)).to_frames()
    assert columns.loc["chairs"].tolist() == [6, 0, "basic", 2, 0, np.inf]
    assert rows.loc["wood"].tolist() == [10, 1, "at_upper", -np.inf, 10]
    columns.loc["chairs", ["value", "cost"]] = 0.0
    assert result.x[1] == 6
    assert "ray" in sk.solve(PLAN.replace(row_upper=np.inf)).to_frames()[0]


def test_html_shows_the_numbers():
    assert ["wood", "2 desks + chairs", "-inf", "10"] in Page(PLAN).rows
    assert ["chairs", "6", "0"] in Page(sk.solve(PLAN)).rows
    assert ["wood", "10", "8", "16", "1"] in Page(sk.ranging(PLAN)).rows
    overbooked = PLAN.replace(col_lower=[5.5, 0])
    assert ["desks", "column", "≥", "5.5"] in Page(sk.find_conflict(overbooked)).rows
    assert ["wood", "1"] in Page(sk.repair(overbooked)).rows
    assert Page(sk.cross_check(PLAN, ["dual", "primal"])).rows[2][:3] == ["primal", "optimal", "18"]
    assert "feasible" in Page(sk.find_conflict(PLAN)).text and "Nothing to repair" in Page(sk.repair(PLAN)).text


def test_names_stay_text():
    lp = PLAN.replace(name=ODD_NAME, row_names=[ODD_NAME, "t"], col_names=[ODD_NAME, "c"])
    overbooked = lp.replace(col_lower=[5.5, 0])
    crossed = sk.solve(lp.replace(col_upper=-1))
    for shown in (lp, sk.solve(lp), crossed, sk.ranging(lp), sk.find_conflict(overbooked), sk.repair(overbooked)):
        assert ODD_NAME in Page(shown).text and "b" not in Page(shown).tags and "$x" not in shown._repr_html_()


def test_large_tables_are_cut_short_and_empty_ones_left_out():
    lp = sk.LinearProgram(np.arange(1, 501), np.ones((1, 500)), 499.5, np.inf, 0, 1)
    for shown in (lp, sk.solve(lp), sk.ranging(lp), sk.find_conflict(lp.replace(row_lower=501))):
        assert len(Page(shown).rows) < 30 and "more" in Page(shown).text
    assert "and 460 more" in str(sk.solve(lp))
    assert Page(sk.LinearProgram([], [], 0, 0)).rows == []
