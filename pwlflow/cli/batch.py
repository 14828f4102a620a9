"""Runs a command's job on many files, with a progress bar."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack

from pwlflow.batch.pool import threads_a_job
from pwlflow.batch.running import as_they_end, checked_jobs, open_executor
from pwlflow.cli.exits import ExitCode, diagnose
from pwlflow.cli.records import Record
from pwlflow.cli.terminal import complain, show_status_line
from pwlflow.cli.watching import Progress, watched
from pwlflow.model.errors import InputError

_BAR_WIDTH = 24


class Batch:
    def __init__(self, files: Sequence[str], jobs: int | None, scheduler: str | None) -> None:
        if "-" in files:
            raise InputError("standard input cannot be part of a batch")
        if jobs is not None and scheduler is not None:
            raise InputError("--jobs does not apply to a cluster, which has its own workers")
        self._files, self._scheduler = files, scheduler
        self._jobs = min(checked_jobs(jobs, 1), len(files))

    def threads(self, asked: int | None) -> int | None:
        """Jobs on this machine share its cores."""
        return asked if asked or self._scheduler else threads_a_job(self._jobs)

    def for_workers(self, path: str) -> str:
        """A cluster's workers have working directories of their own."""
        return os.path.abspath(path) if self._scheduler else path

    def run(
        self,
        tasks: Sequence[Callable[[], Record]],
        on_error: Callable[[str, str], Record],
        on_record: Callable[[Record], None],
    ) -> list[Record]:
        """The records in the order of the files. `on_error` makes one of a file and a message."""
        records: dict[int, Record] = {}
        progress = Progress(self._bar(0))

        def collect(results: Iterable[tuple[int, Record | BaseException]]) -> None:
            for index, result in results:
                if progress.abandoned:
                    return
                file = self._files[index]
                if isinstance(result, BaseException):
                    code, message = diagnose(result)
                    complain("error", message if file in message else f"{file}: {message}")
                    result = on_error(file, message) | {"exit_code": code}
                records[index] = result | {"file": file}
                show_status_line("")
                on_record(records[index])
                progress.begin(self._bar(len(records)))

        with ExitStack() as stack:
            opening = open_executor(self._jobs, self._scheduler)
            executor = watched(lambda: stack.enter_context(opening), Progress("connecting"))
            watched(lambda: collect(as_they_end(tasks, executor)), progress)
        return [records[index] for index in sorted(records)]

    def _bar(self, done: int) -> str:
        filled = _BAR_WIDTH * done // len(self._files)
        return f"[{'#' * filled:.<{_BAR_WIDTH}}] {done:,} of {len(self._files):,} files"


def gravest(records: Iterable[Record]) -> ExitCode:
    """The lowest exit code other than 0, if there is one."""
    return ExitCode(min(filter(None, (record["exit_code"] for record in records)), default=0))
