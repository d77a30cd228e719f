"""`reproduce`, on papers that are made up for the purpose."""

import re
from pathlib import Path

import pytest

import farm
from experiments import bundled
from experiments.paper import Figure, Paper, Study
from tests.farm.domain.figures import saved_figure
from tests.support import cli, noisy_design, set_trouble

pytestmark = pytest.mark.usefixtures("here")

FIGURES = [
    *(Figure("T1", f"case {n}", "cost", n, 1.01 * n, 0.25, "agrees", "2%") for n in range(1, 10)),
    Figure("T1", "far off", "cost", 40, 30.1234, 0.25, "disagrees", "2%"),
    Figure("T1", "zero", "cost", 0, 0, None, "agrees", "2%"),
    Figure("T2", "endless", "cost", 5, float("inf"), None, "agrees", "exact"),
    Figure("T2", "unclear", "cost", 5, 7, None, "not comparable", "exact"),
]


@pytest.fixture
def papers(monkeypatch):
    """The paper of each name. Unless a test says otherwise, it has one figure and no study."""
    papers = {name: Paper(name, (), lambda rows: FIGURES[:1]) for name in bundled.paper_names()}
    monkeypatch.setattr(bundled, "load_paper", papers.get)
    return papers


def reproduce(*arguments, **options):
    return farm.reproduce(*arguments, inline=True, progress=False, **options)


def test_a_paper_is_named_by_a_part_or_by_its_files_name(papers):
    assert reproduce()["paper"].tolist() == list(papers)
    for text in ("ZEE", "Van der Zee", "van_der_zee_2007.pdf"):
        assert reproduce(text)["paper"].tolist() == ["van-der-zee"]
    for text in ("ze", "tangent"):
        with pytest.raises(farm.InputError, match="unknown paper"):
            reproduce(text)


def test_quick_runs_a_shorter_study_of_its_own_and_failures_stop_it(papers, monkeypatch):
    design, seen = Path(noisy_design(levels=(1, 2), replications=3)), []
    monkeypatch.setattr(
        "farm.domain.reproduce.reproducing.bundled_designs", lambda: {"study": design}
    )

    def compare(rows):
        seen.append(rows["study"]["level"].tolist())
        return []

    papers["laub"] = Paper("", (Study("study", 2, {"level": [5, 6]}),), compare)
    reproduce("laub", quick=True)
    set_trouble({"2/1": "raise"})
    with pytest.raises(farm.RunError, match="1 failed; see `farm status study`"):
        reproduce("laub", lake="other")
    set_trouble({})
    reproduce("laub")
    assert seen == [[5, 5, 6, 6], [1, 1, 1, 2, 2, 2]]
    assert len(farm.rows("study-quick")) == 4


def test_the_tables_give_each_figure_and_count_the_verdicts(papers):
    papers["laub"] = Paper("", (), lambda rows: FIGURES)
    text = re.sub(" +", " ", cli("reproduce", "laub", "--inline").stdout)
    assert "T1 far off cost 40 30.12 0.25 disagrees" in text
    assert "T2 unclear cost 5 7 not comparable" in text
    assert "T1 10 1 0 2%" in text and "T2 1 0 1 exact" in text


def test_the_report_lists_the_disagreements_and_plots_what_can_be_compared(papers):
    papers["laub"] = Paper("The citation", (), lambda rows: FIGURES)
    (axes,) = saved_figure(lambda: reproduce(report="papers.html")).axes
    agreeing, disagreeing = (dots.get_offsets().ravel().tolist() for dots in axes.collections)
    assert agreeing == pytest.approx([value for n in range(1, 10) for value in (n, 1)])
    assert disagreeing == pytest.approx([40, -24.6915])
    page = Path("papers.html").read_text(encoding="utf-8")
    assert "The citation" in page
    assert [page.count(f">{case}<") for case in ("far off", "case 2", "unclear")] == [2, 1, 1]
