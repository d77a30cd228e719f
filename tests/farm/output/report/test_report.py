import json
import re
from html import unescape

import pytest

import farm
from farm import Metric
from farm.output.report import study_report
from farm.stats.sensitivity.effects import main_effects
from farm.studies.results import analyse
from tests.farm.stats.given import COST, around, given, unstable
from tests.support import noisy_design, set_trouble, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::UserWarning")]


class Page:
    def __init__(self, path):
        self.html = path.read_text(encoding="utf-8").partition('<script id="charts"')[0]
        data = re.search(r'type="application/json">(.*?)</script>', path.read_text("utf-8"))[1]
        self.charts = json.loads(data)["charts"]

    @property
    def answer(self):
        box = re.search(r'<div class="answer">(.*?)</div>', self.html, re.DOTALL)[1]
        return [unescape(sentence) for sentence in re.findall("<p>(.*?)</p>", box)]

    def under(self, heading):
        """The text under each heading of that name, with `|` after each cell of a table."""
        parts = re.findall(f">{heading}</h2>(.*?)(?=<h2|</section)", self.html, re.DOTALL)
        texts = (re.sub("<[^>]*>", " ", re.sub("</t[dh]>", " |", part)) for part in parts)
        return [" ".join(unescape(text).split()) for text in texts]


def test_the_answer_says_what_wins_where_and_by_how_much():
    write(
        "model.py",
        """
        def model(load: int, rule: str):
            return {"cost": {"flat": 8, "steep": 2 * load, "poor": 20}[rule]}
    """,
    )
    factors = {"load": [1, 2, 3, 4, 5], "rule": ["poor", "flat", "steep"]}
    farm.run({"kernel": "model.py:model", "factors": factors}, deterministic=True, inline=True)
    assert Page(farm.report("model", better="lower")).answer[:3] == [
        "steep has the lowest cost where load is from 1 to 3: 25% to 75% below the next best, "
        "and 70% to 90% below poor.",
        "flat has the lowest cost where load is 5: 20% below the next best, and 60% below poor.",
        "No level is clearly best where load is 4; it could be flat or steep.",
    ]
    assert Page(farm.report("model", better="higher")).answer[0] == (
        "poor has the highest cost at all 5 settings: 100% to 150% above the next best."
    )


def test_a_sample_gets_a_scatter_plot_a_factor_and_its_sensitivity():
    write("model.py", "def model(a: float, b: float, rng): return {'x': 9 * a + b + rng.random()}")
    ranges = {"a": [0.001, 1], "b": {"low": 0.001, "high": 1, "log": True}}
    sample = {"points": 100, "ranges": ranges}
    farm.run({"kernel": "model.py:model", "sample": sample}, replications=8, inline=True)
    page = Page(farm.report("model"))
    (charts,) = page.charts
    assert [(c["x"]["title"], c["x"]["is_log"]) for c in charts["means"]] == [
        ("a", False),
        ("b", True),
    ]
    assert charts["sensitivity"] and page.answer[-1].startswith("a matters most")
    fit = farm.sensitivity("model")["fit"][0]
    assert f"a fitted model, which explains {fit:.1%} of" in page.under("Main effects")[0]


def test_select_shows_how_the_field_narrowed():
    write("model.py", "def model(a: int, rng): return {'x': abs(a - 7) + rng.normal()}")
    design = {"kernel": "model.py:model", "factors": {"a": list(range(40))}}
    farm.run(design, select={"within": 0.5, "better": "lower"}, inline=True)
    page = Page(farm.report("model"))
    assert page.answer[0].startswith("The selected point is a = 7,")
    search = page.charts[0]["selection"][0]["panels"][0]["traces"][0]["y"]
    assert search[0] == 40 and search[-1] < 10 and search == sorted(search, reverse=True)


@pytest.mark.parametrize("troubles", [{}, {"all": "raise"}])
def test_a_single_point_or_nothing_but_failures_still_gives_a_report(troubles):
    set_trouble(troubles)
    farm.run(noisy_design(levels=[1], replications=1), inline=True)
    assert ("no luck" in Page(farm.report("study")).html) == bool(troubles)


def test_a_level_that_breaks_down_does_not_look_good_in_the_main_effects():
    write(
        "model.py",
        """
        def model(rule: str, load: int, rng):
            return {"x": float("inf") if (rule, load) == ("weak", 100) else load + (rule == "weak")}
    """,
    )
    factors = {"rule": ["weak", "sound"], "load": [1, 3, 100]}
    farm.run({"kernel": "model.py:model", "factors": factors}, inline=True)
    effects, left_out, _ = analyse(
        "model", None, lambda r: main_effects(r, r.metrics.find("x"), 0.95)
    )
    assert (list(effects["rule"]["mean"]), left_out) == ([3, 2], True)


def test_each_metric_has_its_own_verdicts_and_only_the_first_its_shares_and_effects(monkeypatch):
    def rows(mean):
        return [{"cost": x, "wait": x} for x in around(mean)]

    outcomes = {(1, "a"): rows(10), (1, "b"): rows(15), (2, "a"): rows(30), (2, "b"): rows(35)}
    given(outcomes, "load rule", [COST, Metric("wait", better="lower")])
    page = Page(farm.report("s", "page.html", metric="wait", better="higher", confidence=0.9))
    assert page.answer == [
        "b has the highest wait at both settings: 17% to 50% above a.",
        "load matters most: on its own it explains 94% of the variance.",
    ]
    assert "a has the lowest cost at both settings" in page.html
    assert page.html.count("matters most") == page.html.count("from a full factorial") == 1
    of_wait, of_cost = page.under("Which rule is best")
    assert "90% confidence" in of_wait and "at most | 1 | b | best | 3 | 15.0 |" in of_wait
    assert "at most | 1 | a | best | 3 | 10.0 |" in of_cost
    of_wait, of_cost = page.under("Against the baseline")
    assert "2 | b | better | <0.0001 | 3 | +5 |" in of_wait and "2 | b | worse |" in of_cost
    assert all("2 | b | " in text and "| [33.3, 36.7] |" in text for text in page.under("Summary"))
    drawn = [{kind for kind in charts if charts[kind]} for charts in page.charts]
    assert drawn[1] == {"means", "differences", "winners"}
    assert drawn[0] == drawn[1] | {"effects", "sensitivity"}
    assert re.findall('data-kind="(\\w+)"', page.html).count("effects") == 1
    assert page.under("Main effects") == [
        "The mean at each level of one factor, over all levels of the others."
    ]
    assert "with 90% intervals" in page.under("Means")[0] and "not drawn" not in page.html
    assert page.under("Warnings") == page.under("Failures") == ["None."]

    monkeypatch.setattr(study_report, "MOST_ANALYSED_POINTS", 3)
    page = Page(farm.report("s"))
    assert (len(page.under("Summary")), len(page.under("Which rule is best"))) == (2, 1)
    assert page.html.count("too large to analyse") == 1


def test_a_report_counts_and_lists_what_went_wrong():
    causes = ["rare", "often", "often", "c", "d", "e", "f", "g"]
    outcomes = {
        (1, "a"): causes,
        (1, "b"): [unstable(1)] * 8,
        (2, "a"): [1, 2] * 4,
        (2, "b"): [3, 5] * 4,
    }
    given(outcomes, "load rule")
    page = Page(farm.report("s"))
    assert "4 points · 24 replications done, 8 failed, 0 missing" in " ".join(page.html.split())
    assert "2 of 4 points need care" in page.html and "are not drawn: 2." in page.under("Means")[0]
    assert "is left out at every level" in page.under("Main effects")[0]
    (warnings,), (failures,) = page.under("Warnings"), page.under("Failures")
    assert warnings.startswith("unstable: The queue grows.")
    assert re.findall(r"(\d \| \w) \| cost", warnings) == ["1 | a", "1 | b"]
    listed = re.findall(r"(\d) × RuntimeError: (\w+) Replication (\d)", failures)
    assert (listed[:2], len(listed)) == ([("2", "often", "1"), ("1", "rare", "0")], 5)
    assert failures.endswith("And 2 with other errors, which are in the lake.")
