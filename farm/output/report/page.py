"""Fills an HTML template. Every value is escaped, and all that it needs is inside the file."""

import base64
import io
import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from farm.errors import InputError, LakeError
from farm.output.files import replacing
from farm.output.tables import layouts
from farm.stats.summaries import summary_result
from farm.studies.study import LakeLocation, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def embedded(figure: "Figure") -> str:
    """The figure as the source of an image. Call it within `plot_style`."""
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def plotly_script() -> Markup:
    """Plotly's package holds its script, and need not be imported."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise InputError("a report needs the package plotly; install batchfarm again")
    return Markup((Path(spec.origin).parent / "package_data/plotly.min.js").read_text("utf-8"))


def write_page(template: str, output: str | os.PathLike[str], **values: Any) -> Path:
    with replacing(output) as draft:
        draft.write_text(_filled(template, **values), encoding="utf-8")
    return Path(output)


def notebook_view(study: Study, lake: LakeLocation, counts: str) -> str:
    try:
        summary = summary_result(study, lake, main_only=True)
    except (InputError, LakeError):  # a cell that only shows a result should not fail
        return _filled("notebook.html", study=study, counts=counts, cells=None)
    is_long = len(summary.frame) > 2 * layouts.DIGEST_ROWS
    layout = layouts.digest_table if is_long else layouts.summary_table
    return _filled("notebook.html", study=study, counts=counts, cells=layout(summary))


def _filled(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("farm.output.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**values)
