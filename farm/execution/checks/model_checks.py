"""When a run checks its model and libraries. What it finds goes into the run's record."""

import time
import warnings
from collections import Counter
from dataclasses import replace

from farm.design.loading import Design
from farm.engine.driver.dispatcher import Dispatcher
from farm.engine.hash_seed import has_fixed_hash_seed
from farm.engine.work import Engine, Outcome
from farm.engine.worker.chunks import NUMERIC_LIBRARIES
from farm.execution.checks.explanations import uses_sets
from farm.execution.checks.independence import ALIKE, check_no_shared_file, check_not_alike
from farm.execution.checks.repeatability import NOT_REPEATED, Repeater
from farm.execution.progress import Progress
from farm.studies.notices import mixed_libraries
from farm.studies.results import Results
from farm.studies.study import FailedCheck, Study, earlier_runs
from storage.lake import Lake

Versions = dict[str, list[str]]

_MOST_FILES = 10_000


class ModelChecks:
    """Each method takes the study so far, and returns it with what has been learnt."""

    def __init__(self, design: Design, progress: Progress) -> None:
        self._design, self._progress = design, progress
        self._written: Counter[str] = Counter()
        self._started = time.monotonic()

    def recalled(self, lake: Lake, study: Study) -> Study:
        for age, (earlier, record) in enumerate(earlier_runs(lake, study)):
            if age == 0 and _needs_check(self._design):
                failed = _still_failed(self._design, earlier)
                study = replace(study, failed_checks=failed, awaits_check=earlier.awaits_check)
            if earlier.libraries is not None:
                return replace(study, libraries=_merged(earlier.libraries, study.libraries))
            # Release 1 noted only the versions of each run's driver.
            versions = {name: [record["versions"][name]] for name in NUMERIC_LIBRARIES}
            study = replace(study, libraries=_merged(versions, study.libraries))
        return replace(study, libraries=study.libraries or {})

    def before_computing(self, study: Study, is_inline: bool) -> Study:
        if is_inline and self._design.runs_users_code and not has_fixed_hash_seed():
            missing = (
                f"{study.name}: this process has no fixed hash seed, as workers have, so a loop "
                "over a set of names may take another order next time; sort the set, or start "
                "Python with PYTHONHASHSEED=0"
            )
            if uses_sets(self._design):
                warnings.warn(missing, stacklevel=2)
            else:
                self._progress.say(missing)
        return replace(study, awaits_check=_needs_check(self._design))

    def after_chunk(self, study: Study, outcome: Outcome, cores: int) -> Study:
        """The same object, unless something was found."""
        if outcome.written and cores > 1 and len(self._written) < _MOST_FILES:
            self._written.update(outcome.written)
            study = _with_failed_checks(study, check_no_shared_file(self._written))
        if len(outcome.errors) < len(outcome.seconds):
            versions = {name: [version] for name, version in outcome.versions.items()}
            if (libraries := _merged(study.libraries, versions)) != study.libraries:
                study = replace(study, libraries=libraries)
                for notice in mixed_libraries(study):
                    warnings.warn(f"{study.name}: {notice}", stacklevel=2)
        return study

    def checked(self, results: Results, dispatcher: Dispatcher, engine: Engine) -> Study:
        study, failed = results.study, check_not_alike(self._design, results)
        if self._design.keys.repeatable:
            repeater = Repeater(self._design, results, dispatcher, engine)
            failed += repeater.failed_checks(time.monotonic() - self._started)
            if repeater.skipped:
                self._progress.say(f"{study.name}: too slow to check that it repeats")
        # More replications can show that they are not alike, but never undo a mismatch.
        kept = tuple(check for check in study.failed_checks if check.note != ALIKE)
        return _with_failed_checks(replace(study, failed_checks=kept, awaits_check=False), failed)


def _needs_check(design: Design) -> bool:
    return design.runs_users_code or design.keys.deterministic


def _still_failed(design: Design, earlier: Study) -> tuple[FailedCheck, ...]:
    """A check that an earlier run failed counts for as long as its rows are used."""
    return tuple(
        check
        for check in earlier.failed_checks
        if (design.keys.repeatable or check.note != NOT_REPEATED)
        and (not check.points or design.study.indexes_of(check.points))
    )


def _with_failed_checks(study: Study, failed: list[FailedCheck]) -> Study:
    for check in failed:
        if (check.note, check.points) not in [
            (known.note, known.points) for known in study.failed_checks
        ]:
            study = replace(study, failed_checks=(*study.failed_checks, check))
            warnings.warn(f"{study.name}: {check.explanation}", stacklevel=2)
    return study


def _merged(first: Versions | None, second: Versions | None) -> Versions:
    first, second = first or {}, second or {}
    return {
        name: list(dict.fromkeys([*first.get(name, ()), *second.get(name, ())]))
        for name in first | second
    }
