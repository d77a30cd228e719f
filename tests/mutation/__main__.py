"""Plants random one-line faults, one at a time, and lists those that no test catches."""

import argparse
import dataclasses
import json
import random
import tempfile
from pathlib import Path

from tests.mutation import choosing
from tests.mutation.faults import Fault, faults_in
from tests.mutation.trial import catcher_of, copy_tree

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / ".mutation"


def options():
    parser = argparse.ArgumentParser("bin/mutate", description=__doc__)
    add = parser.add_argument
    add("paths", nargs="*", default=choosing.PACKAGES, help="the files or folders to put them in")
    add("--count", type=int, default=100, help="how many (default 100)")
    add("--seed", type=int, default=0, help="another seed gives a fresh sample")
    add("--seconds", type=float, default=60, help="of tests for each fault (default 60)")
    add("--tests", nargs="+", help="run just these files or folders of tests, whole")
    add("--record", action="store_true", help="first record again which tests run which lines")
    add("--survivors", type=Path, default=FOLDER / "survivors.json", help="where to keep them")
    add("--again", type=Path, metavar="FILE", help="plant the survivors in this file instead")
    given = parser.parse_args()
    for path in (*given.paths, *(given.tests or ())):
        if not (ROOT / path).exists():
            parser.error(f"there is no {path}")
    return given


def faults_under(root, paths):
    files = {file for path in paths for file in [root / path, *(root / path).rglob("*.py")]}
    for file in sorted(filter(Path.is_file, files)):
        yield from faults_in(str(file.relative_to(root)), file.read_text(encoding="utf-8"))


def sample(root, paths, count, seed):
    places, chance = list(faults_under(root, paths)), random.Random(seed)
    return [chance.choice(place) for place in chance.sample(places, min(count, len(places)))]


def found_again(root, paths, kept):
    """The same faults, though their lines may have moved since."""
    present = [fault for place in faults_under(root, paths) for fault in place]
    for old in (Fault(**fields) for fields in kept):
        key = (old.path, old.before, old.after)
        if alike := [new for new in present if (new.path, new.before, new.after) == key]:
            yield min(
                alike,
                key=lambda new: (abs(new.start[0] - old.start[0]), new.start[1] != old.start[1]),
            )


def main():
    given = options()
    FOLDER.mkdir(exist_ok=True)
    if given.record or not (given.tests or (FOLDER / "tests.json").exists()):
        choosing.record(ROOT, FOLDER)
    chooser, survivors = choosing.Chooser(FOLDER), []
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch) / "tree"
        copy_tree(ROOT, copy)
        if given.again:
            faults = list(found_again(copy, given.paths, json.loads(given.again.read_text())))
        else:
            faults = sample(copy, given.paths, given.count, given.seed)
        for done, fault in enumerate(faults, start=1):
            source = (copy / fault.path).read_text(encoding="utf-8")
            tests = [] if given.tests else chooser.tests_for(fault, source, given.seconds)
            recorded = {test.partition("::")[0] for test in tests}
            files = given.tests or sorted(file for file in recorded if (copy / file).exists())
            if catcher := catcher_of(fault, copy, files, tests, chooser.seconds):
                print(f"caught    {fault}\n          by {catcher}", flush=True)
            else:
                print(f"SURVIVED  {fault}", flush=True)
                survivors.append(fault)
            kept = [*survivors, *faults[done:]] if given.again else survivors
            given.survivors.write_text(json.dumps(list(map(dataclasses.asdict, kept)), indent=1))
    print(f"{len(survivors)} of {len(faults)} survived")


if __name__ == "__main__":
    main()
