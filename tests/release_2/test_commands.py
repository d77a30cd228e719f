"""A script written against release 2, which uses each flag that it added. It stays for good."""

import shlex
import shutil
from pathlib import Path

from tests.support import ROOT, cli

LOG = (
    "examples/furnace_group/log.csv --families families.csv --machines 4 --time-unit hours "
    "--policy FIFO"
)
AREA = (
    "examples/solve/lots.csv --machines examples/solve/machines.csv "
    "--downtimes examples/solve/downtimes.csv --workers 1"
)
STUDY = "group --metric waiting_time --factor policy --better lower --confidence 0.9"

#: Each line, and a part of what it prints.
SCRIPT = [
    ("summary select --quantile 0.5 --format json", '"quantile": 0.5'),
    (f"compare {STUDY} --baseline FIFO --failed worst --format json", '"verdict": "better"'),
    (f"best {STUDY} --failed drop --format csv", "ruled out"),
    ("sensitivity sample --metric cost --confidence 0.9 --format csv", "saltelli"),
    (f"table {STUDY} --format markdown", "PRICE(1)"),
    (f"table {STUDY} -o table.tex", ""),
    (f"plot {STUDY} --kind differences --baseline FIFO --width 3.4 -o figure.svg", "figure.svg"),
    ("report select --better lower -o page.html", "page.html"),
    (
        "trace fab --point CR --replication 1 --show events --from 5 --until 6 --group Oxide "
        "--limit 3 --folder designs --format csv",
        "Oxide",
    ),
    ("trace group --point FIFO --show batches --limit 2 --folder designs", "fill"),
    ("trace group --point FIFO --show welch --replications 2 --folder designs -o welch.csv", ""),
    (
        f"replay {LOG} --show families --min-batch 2 --max-wait 12 --setup-time 0.5 "
        "--queue-time-limit 10 --mttf 168 --mttr 12 --ties oldest --forecast-error 1 --seed 3 "
        "--block 48 --date-numbers plain",
        "nitride",
    ),
    (f"replay {LOG} --show batches --format csv", "policy,batch,machine,family,start,end"),
    (f"solve tardiness {AREA} --gantt plan.svg", "tardiness 1.25, bound 1.25: proven optimal"),
    (f"solve tardiness {AREA} --rows jobs --date-numbers plain --format csv", "L107"),
    ("init fab -o first.yaml", "first.yaml"),
    ("rename area tubes --lake lake", "tubes"),
    ("remove tubes --unused --yes --lake lake", "tubes"),
    ("remove tubes --yes", "tubes"),
]


def test_the_script_runs(here):
    shutil.copytree(ROOT / "examples", "examples")
    for folder in ("lake", "designs"):
        shutil.copytree(Path(__file__).with_name(folder), folder)
    Path("families.csv").write_text(
        "family,capacity,processing_time\noxide,6,6.5\nnitride,6,8\npoly,4,7\nanneal,5,4.5\n"
    )
    for line, expected in SCRIPT:
        assert expected in cli(*shlex.split(line)).output, line
    written = "table.tex figure.svg page.html welch.csv plan.svg first.yaml"
    assert [name for name in written.split() if not Path(name).stat().st_size] == []
    assert "tubes" not in cli("status").output
