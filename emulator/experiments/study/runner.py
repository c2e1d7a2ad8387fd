"""Run a study, or what is left of it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path

from emulator.errors import InputError
from emulator.experiments.study.dispatch import cores, on_cluster, on_cores
from emulator.experiments.study.export import record, write_csv
from emulator.experiments.study.folders import RESULTS, study_folder
from emulator.experiments.study.origin import this_origin
from emulator.experiments.study.plan import make_plan
from emulator.experiments.study.report import Report, make_report
from emulator.experiments.study.rows import ACCIDENTS, Row, Trial
from emulator.experiments.study.spec import Study, read_study
from emulator.experiments.study.store import Store, open_store, read_rows
from emulator.experiments.study.tables import check_tables

CSV = "rows.csv"
SUMMARY = "summary.csv"


class Observer:
    """Is told how a study goes. This one ignores it all."""

    def note(self, text: str) -> None:
        """Something that the user should know."""

    def begin(self, waiting: Sequence[Trial], total: int) -> None:
        """These trials, of `total`, are about to run."""

    def finish(self, row: Row) -> None:
        """A row has been saved."""


def run_study(
    study: Study | str | PathLike[str],
    folder: str | PathLike[str] | Callable[[str], Path] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    reuse: Iterable[str | PathLike[str]] = (),
    retry: bool = False,
    observer: Observer | None = None,
) -> Report:
    """Make the runs of a study that `folder` does not hold yet, and sum up all of them.

    Args:
        study: A study, or the path of its TOML file.
        folder: Where the rows are kept, or a function that names it after a digest of the trials.
            The default is one under results/, which the same runs always get, and no others.
        workers: The number of processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        reuse: Folders of other studies. A run that this code has made there is not made again.
        retry: Run again what failed or ran out of time.

    Raises:
        InputError: The study is bad, or the folder holds a different one, or runs would be added
            to those that other code made.
        ProtocolError: A protocol file failed to import.
    """
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both")
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError(f"the number of workers is {workers}, but must be from 1 to 1024")
    study = study if isinstance(study, Study) else read_study(study)
    observer = observer or Observer()
    plan = make_plan(study)
    check_tables(study, plan.cells)
    folder = partial(study_folder, RESULTS, "study") if folder is None else folder
    folder = folder(plan.digest) if callable(folder) else Path(folder)
    others = [row for other in reuse for row in read_rows(Path(other))]
    trials = plan.trials()
    with open_store(folder, plan) as store:
        done = {t for t, row in store.rows.items() if not (retry and row.status in ACCIDENTS)}
        waiting = set(trials) - done
        if waiting and store.origin != this_origin():
            raise InputError(
                f"{folder} holds rows from {store.origin}, and this is {this_origin()}, which may"
                f" give other results. For the {len(waiting):,} runs to be made, go back to that"
                " code, or begin again in a new folder"
            )
        if store.rows:
            observer.note(f"{folder} already has {len(store.rows):,} of the {len(trials):,} runs.")
        _reuse(others, waiting, store, observer)
        try:
            if waiting:
                queue = _queue(trial for trial in trials if trial in waiting)
                observer.begin(queue, len(trials))
                orders = map(plan.order, queue)
                arriving = (
                    on_cores(orders, study.timeout, workers or cores())
                    if scheduler is None
                    else on_cluster(orders, study.timeout, scheduler, observer.note)
                )
                with closing(arriving):
                    _collect(arriving, store, observer)
        finally:
            rows = [store.rows[trial] for trial in trials if trial in store.rows]
            write_csv(map(record, rows), folder / CSV)
        report = make_report(study, folder, rows)
        write_csv(report.records(), folder / SUMMARY)
    return report


def _reuse(others: list[Row], waiting: set[Trial], store: Store, observer: Observer) -> None:
    before = len(waiting)
    wanted = [row for row in others if row.trial in waiting and row.status not in ACCIDENTS]
    for row in wanted:
        if row.trial in waiting and row.origin == this_origin():
            waiting.remove(row.trial)
            store.add(row)
    if taken := before - len(waiting):
        observer.note(f"{taken:,} runs were taken from other studies that had made them.")
    if stale := waiting & {row.trial for row in wanted}:
        observer.note(f"{len(stale):,} runs of other studies were not taken: other code made them.")


def _queue(trials: Iterable[Trial]) -> list[Trial]:
    """Seed by seed, so that half a study is a smaller study; and a long run is never the last."""
    return sorted(trials, key=lambda trial: (trial.seed, -trial.setting.nodes))


def _collect(arriving: Iterable[Row], store: Store, observer: Observer) -> None:
    for row in arriving:
        if row.origin != this_origin():
            raise InputError(
                f"a worker has {row.origin}, but this is {this_origin()}. Install the same code"
                " everywhere, and start Python again if you have edited it"
            )
        store.add(row)
        observer.finish(row)
