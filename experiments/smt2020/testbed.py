"""SMT2020's reference results beside ours. The models come from the user's folder."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.paper import Figure, Paper, Study, half_width_of
from kernels.core.errors import InputError

MODELS = ("HVLM", "LVHM")
WHERE_TO_GET_IT = (
    "SMT2020 is not included; its folders SMT2020_HVLM and SMT2020_LVHM are in `datasets` of "
    "https://github.com/prosysscience/PySCFabSim-release"
)

_PUBLISHED = Path(__file__).parent / "published"
_DAYS = 730
#: Each measure's metric, its published column, and the points by which it may differ.
_OF_GROUPS = {
    "utilisation, %": ("utilisation_by_group", "utilisation_percent", 2),
    "availability, %": ("availability_by_group", "availability_percent", 1.5),
    "set-up share, %": ("setup_share_by_group", "setup_percent", 1.5),
}


def paper_for(data: Path) -> Paper:
    """With a study for each of the two models that the folder holds."""
    return Paper(
        citation=(
            "D. Kopp, M. Hassoun, A. Kalir and L. Mönch (2020), SMT2020: a semiconductor "
            "manufacturing testbed, IEEE Transactions on Semiconductor Manufacturing"
        ),
        studies=tuple(_study(model, folder) for model, folder in models_in(data).items()),
        compare=compare,
    )


def models_in(data: Path) -> dict[str, Path]:
    """A model's folder has its name in its own. It is `data`, or up to two levels below."""
    if not data.is_dir():
        raise InputError(f"{data}: {'is not a folder' if data.exists() else 'no such folder'}")
    tools = (path for depth in range(3) for path in data.glob("*/" * depth + "[Tt][Oo][Oo][Ll].*"))
    folders = sorted({path.parent for path in tools})
    found = {}
    for model in MODELS:
        named = [folder for folder in folders if model in folder.resolve().name.upper()]
        if len(named) > 1:
            raise InputError(f"{data}: {named[0]} and {named[1]} could each be {model}; name one")
        if named:
            found[model] = named[0]
    if not found:
        raise InputError(f"{data}: holds no model in a folder HVLM or LVHM. {WHERE_TO_GET_IT}")
    return found


def compare(studies: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    for model in MODELS:
        if (rows := studies.get(_name(model))) is not None:
            yield from _lots(model, rows)
            yield from _groups(model, rows)


def _name(model: str) -> str:
    return f"smt2020-{model.lower()}"


def _published(table: str, model: str) -> pd.DataFrame:
    figures = pd.read_csv(_PUBLISHED / f"smt2020_{table}.csv")
    return figures[figures["model"] == model]


def _study(model: str, folder: Path) -> Study:
    """It names the lot types and groups, so that another model is refused before it runs."""
    parameters = {
        "model": str(folder.absolute()),
        "days": _DAYS,
        "warmup_days": 0,
        "lot_types": _published("lots", model)["lot_type"].tolist(),
        "groups": _published("groups", model)["group"].tolist() or None,
    }
    content = {"kernel": "fab", "seed": 1, "replications": 5, "parameters": parameters}
    return Study(_name(model), quick_replications=2, content=content)


def _lots(model: str, rows: pd.DataFrame) -> Iterator[Figure]:
    for place, printed in enumerate(_published("lots", model).to_dict("records")):
        name = printed["lot_type"]
        about = {"table": f"{model} lots", "case": name}
        yield _figure(
            about | {"measure": "cycle time, days", "rule": "cycle time within 4%"},
            printed["cycle_time_days"],
            _items(rows, "cycle_time_by_lot_type", place),
            0.04 * printed["cycle_time_days"],
        )
        if not name.startswith("Hot"):
            yield _figure(
                about | {"measure": "lots finished", "rule": "regular throughput within 1%"},
                printed["lots_finished"],
                _items(rows, "throughput_by_lot_type", place) * _DAYS,
                0.01 * printed["lots_finished"],
            )
        reason = "varies too much" if model == "HVLM" else "depends on due dates that are not given"
        yield _figure(
            about | {"measure": "on time, %", "rule": f"the share on time {reason}"},
            printed["on_time_percent"],
            _items(rows, "on_time_by_lot_type", place) * 100,
            None,
        )


def _groups(model: str, rows: pd.DataFrame) -> Iterator[Figure]:
    for place, printed in enumerate(_published("groups", model).to_dict("records")):
        for measure, (metric, column, points) in _OF_GROUPS.items():
            rule = f"{measure.removesuffix(', %')} within {points} points"
            yield _figure(
                {
                    "table": f"{model} groups",
                    "case": printed["group"],
                    "measure": measure,
                    "rule": rule,
                },
                printed[column],
                _items(rows, metric, place) * 100,
                points,
            )


def _items(rows: pd.DataFrame, metric: str, place: int) -> np.ndarray:
    return np.array([items[place] for items in rows[metric]], float)


def _figure(
    about: dict[str, Any], published: float, values: np.ndarray, tolerance: float | None
) -> Figure:
    ours = float(values.mean())
    agrees = tolerance is not None and abs(ours - published) <= tolerance
    return Figure(
        **about,
        published=published,
        ours=ours,
        half_width=half_width_of(values),
        verdict="not comparable" if tolerance is None else "agrees" if agrees else "disagrees",
    )
