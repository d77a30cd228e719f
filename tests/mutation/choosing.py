"""Chooses the tests that are most likely to catch a fault, from a run under coverage."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

PACKAGES = ["farm", "kernels", "storage"]


def record(root, folder):
    """Run all tests, and keep how long each took and which lines it ran."""
    data, report = folder / "coverage", folder / "report.xml"
    options = ["-q", "--numprocesses=auto", "--cov-context=test", "--cov-report="]
    options += [f"--junitxml={report}", *(f"--cov={package}" for package in PACKAGES)]
    environment = os.environ | {"COVERAGE_FILE": str(data)}
    subprocess.run([sys.executable, "-m", "pytest", *options], cwd=root, env=environment)
    (folder / "tests.json").write_text(json.dumps(digest(root, data, report)))


def digest(root, coverage_file, report):
    """Lines are known by their text, so that the record outlasts edits. Only passes count."""
    from coverage import CoverageData

    seconds = {}
    for case in ElementTree.parse(report).iter("testcase"):
        if not len(case):
            test = f"{case.get('classname').replace('.', '/')}.py::{case.get('name')}"
            seconds[_without_group(test)] = float(case.get("time"))
    numbers = {test: number for number, test in enumerate(seconds)}
    data = CoverageData(str(coverage_file))
    data.read()
    lines = defaultdict(dict)
    for path in (Path(file) for file in data.measured_files() if file.endswith(".py")):
        contexts = data.contexts_by_lineno(str(path))
        for line, text in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1):
            tests = {_without_group(name.rpartition("|")[0]) for name in contexts.get(line, [])}
            known = lines[str(path.relative_to(root))].setdefault(text.strip(), [])
            known += [numbers[test] for test in tests if test in numbers]
    return {"seconds": seconds, "lines": lines}


def _without_group(test):
    return test if test.endswith("]") else test.rsplit("@", 1)[0]


class Chooser:
    def __init__(self, folder):
        file = folder / "tests.json"
        recorded = json.loads(file.read_text()) if file.exists() else {"seconds": {}, "lines": {}}
        self.seconds, self._lines = recorded["seconds"], recorded["lines"]
        self._tests = list(self.seconds)

    def tests_for(self, fault, source, budget):
        """The tests that ran the line, and then the nearest others, for `budget` seconds in all.

        Coverage sees neither compiled code nor other processes. Only the others can catch those.
        """
        lines = self._lines.get(fault.path, {})
        text = source.splitlines()[fault.start[0] - 1].strip()
        ran_line = {self._tests[number] for number in lines.get(text, [])}
        ran_file = {self._tests[number] for numbers in lines.values() for number in numbers}

        def shared_folders(test):
            return len(Path(os.path.commonpath([test, f"tests/{fault.path}"])).parts)

        def promise(test):
            is_namesake = Path(test.partition("::")[0]).name == f"test_{Path(fault.path).name}"
            weight = 4 ** (shared_folders(test) + is_namesake + (test in ran_file))
            return test in ran_line, weight / (self.seconds[test] + 0.05)

        near = [test for test in self._tests if test in ran_file or shared_folders(test) > 1]
        chosen = []
        for test in sorted(near, key=promise, reverse=True):
            if self.seconds[test] <= budget or not chosen:
                chosen.append(test)
                budget -= self.seconds[test]
        return chosen
