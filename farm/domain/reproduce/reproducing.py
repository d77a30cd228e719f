"""Runs the papers' bundled designs, and sets each published figure beside ours."""

import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from farm.design.loading import Design, load_design
from farm.engine.driver.placement import Placement
from farm.errors import InputError, RunError
from farm.execution.running import run_design
from farm.installation import bundled_designs, check_not_hidden
from farm.studies.study import LakeLocation
from kernels.core.errors import unknown
from kernels.core.words import folded

if TYPE_CHECKING:  # a user's `experiments` may hide ours, which must stop nothing but a call
    from experiments.paper import Paper, Study


def reproduce(
    paper: str | None = None,
    *,
    data: str | os.PathLike[str] | None = None,
    quick: bool = False,
    report: str | os.PathLike[str] | None = None,
    lake: LakeLocation = None,
    workers: int | None = None,
    address: str | None = None,
    inline: bool = False,
    progress: bool = True,
) -> pd.DataFrame:
    """Set each published figure beside ours. Only what the lake lacks is computed.

    Args:
        paper: Its name, or a part of it. By default all five, and with `data` also `smt2020`.
        data: The folder that holds SMT2020's models, HVLM and LVHM, or one of them.
        quick: Run fewer and shorter cases, as studies of their own.
        report: An HTML file to write.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.
        workers: How many replications run at a time. By default one on each core.
        address: `HOST:PORT` or `auto`, of an existing Ray cluster. By default `$RAY_ADDRESS`, or
            else a private Ray on this machine.
        inline: Run in this process, without Ray.
        progress: Show progress on stderr.

    Returns:
        A row for each figure: `published`, `ours`, and the `verdict` by the stated `rule`.

    Raises:
        InputError: There is no such paper, or `data` is missing or wrong.
        LakeError: The lake cannot be read or written.
        RunError: A replication failed, or the run could not go on.

    Example:
        >>> figures = farm.reproduce("laub", quick=True, inline=True, progress=False)
        >>> "agrees" in figures["verdict"].tolist()
        True
    """
    check_not_hidden("experiments")
    from experiments.paper import Figure

    papers = _papers(paper, data)
    # Wrong data is reported before anything runs.
    designs = {s.design: _design(s, quick) for p in papers.values() for s in p.studies if s.content}
    records = []
    with Placement(inline, address, workers) as placement:
        for name, described in papers.items():
            rows = {}
            for study in described.studies:
                design = designs.get(study.design) or _design(study, quick)
                result = run_design(design, lake, placement, progress)
                if result.failed:
                    raise RunError(f"{result.failed:,} failed; see `farm status {result.study}`")
                rows[study.design] = result.rows()
            records += [{"paper": name, **asdict(figure)} for figure in described.compare(rows)]
    figures = pd.DataFrame(records, columns=["paper", *(field.name for field in fields(Figure))])
    figures = figures.astype({"published": float, "ours": float, "half_width": float})
    if report is not None:
        from farm.domain.reproduce.report import write_report

        write_report(figures, {name: p.citation for name, p in papers.items()}, quick, report)
    return figures


def _papers(text: str | None, data: str | os.PathLike[str] | None) -> dict[str, "Paper"]:
    from experiments import bundled
    from experiments.smt2020 import testbed

    names = bundled.paper_names() if data is None else [*bundled.paper_names(), bundled.TESTBED]
    if text is not None:
        names = [_paper_named(text, [*bundled.paper_names(), bundled.TESTBED])]
    if data is None and bundled.TESTBED in names:
        raise InputError(f"smt2020 needs `--data FOLDER`. {testbed.WHERE_TO_GET_IT}")
    if data is not None and bundled.TESTBED not in names:
        raise InputError(f"`--data` is for smt2020; {names[0]} needs no data")
    return {
        name: testbed.paper_for(Path(data or "").expanduser())
        if name == bundled.TESTBED
        else bundled.load_paper(name)
        for name in names
    }


def _paper_named(text: str, names: list[str]) -> str:
    """By its name, a part of it, or the name of the paper's file, year and all."""
    wanted = folded(text.replace("_", " ").replace("-", " "))
    matches = [
        name
        for name in names
        if wanted.startswith(folded(name)) or (len(wanted) > 2 and wanted in folded(name))
    ]
    if len(matches) != 1:
        raise InputError(unknown("paper", text, names))
    return matches[0]


def _design(study: "Study", quick: bool) -> Design:
    source = study.content or bundled_designs()[study.design]
    if not quick:
        return load_design(source, {"name": study.design} if study.content else None)
    keys: dict[str, object] = {"name": f"{study.design}-quick"}
    if study.quick_replications:
        keys["replications"] = study.quick_replications
    return load_design(source, keys, study.quick_settings, row_stride=study.quick_stride)
