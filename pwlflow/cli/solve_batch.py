"""`pwlflow solve` for many files."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pwlflow.cli.batch import Batch, gravest
from pwlflow.cli.exits import ExitCode
from pwlflow.cli.json_lines import show_json
from pwlflow.cli.options import require_files
from pwlflow.cli.records import Record, unanswered
from pwlflow.cli.solve_job import SolveJob
from pwlflow.cli.terminal import duration, say, show_table
from pwlflow.io_formats import output_format
from pwlflow.io_formats.files import COMPRESSIONS
from pwlflow.model.errors import InputError
from pwlflow.model.wording import counted, readable


def solve_batch(
    job: SolveJob, files: Sequence[str], jobs: int | None, scheduler: str | None, json: bool
) -> ExitCode:
    """Does to each file what `job` does to the first."""
    batch = Batch(files, jobs, scheduler)
    if job.paths is not None or job.sensitivity is not None:
        raise InputError("--paths and --sensitivity are for one file, not for a batch")
    arguments = dict(job.arguments)
    arguments["threads"] = batch.threads(arguments["threads"])
    if "start" in arguments:
        arguments["start"] = batch.for_workers(arguments["start"])
    nodes = job.reading.nodes and batch.for_workers(job.reading.nodes)
    job = replace(job, arguments=arguments, reading=replace(job.reading, nodes=nodes))
    tasks = [
        replace(job, file=batch.for_workers(file), output=output and batch.for_workers(output))
        for file, output in zip(files, _outputs(job, files), strict=True)
    ]
    records = batch.run(
        tasks,
        on_error=lambda file, message: unanswered(file, "error", message),
        on_record=show_json if json else lambda _: None,
    )
    if not json:
        _show_table(records)
    return gravest(records)


def _outputs(job: SolveJob, files: Sequence[str]) -> Sequence[str | None]:
    """A solution file for each input, in the folder that `-o` names."""
    folder = job.output
    if folder is None:
        return [None] * len(files)
    if folder == "-" or not (os.path.isdir(folder) or folder.endswith(os.sep)):
        raise InputError(f"in a batch -o names a folder, such as solutions{os.sep}")
    extension = output_format("-", job.to, solution=True)
    outputs = [os.path.join(folder, f"{_stem(file)}.{extension}") for file in files]
    ((commonest, count),) = Counter(outputs).most_common(1)
    if count > 1:
        raise InputError(f"{count} of the files would have the same solution file, {commonest}")
    os.makedirs(folder, exist_ok=True)
    require_files([*files, job.reading.nodes], outputs)
    return outputs


def _stem(file: str) -> str:
    stem, extension = os.path.splitext(os.path.basename(file))
    return os.path.splitext(stem)[0] if extension.lower() in COMPRESSIONS else stem


def _show_table(records: Sequence[Record]) -> None:
    header = ("file", "status", "objective", "engine", "iterations", "time", "note")
    show_table(header, list(map(_row, records)), right=("objective", "iterations", "time"))
    tally = Counter(record["status"] for record in records)
    statuses = ", ".join(f"{count:,} {status}" for status, count in tally.most_common())
    say(f"\n{counted(len(records), 'file')}: {statuses}")


def _row(record: Record) -> tuple[str, ...]:
    if record["status"] == "error":  # its message has been shown
        return (record["file"], "error", *[""] * 5)
    return (
        record["file"],
        record["status"],
        readable(record["objective"]),
        record["engine"],
        f"{record['iterations']:,}",
        duration(sum(record["seconds"].values())),
        record["message"],
    )
