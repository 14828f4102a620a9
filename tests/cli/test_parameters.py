import inspect
from importlib import import_module

import pytest
import typer
from command_line import run
from hypothesis import given, settings
from hypothesis import strategies as st

from pwlflow.cli.application import for_typer
from pwlflow.cli.parameters import read_plain_line

PIECES = ["a", "b", "-", "--json", "--lenient", "-o -", "-o --json", "--format min", "--format"]
PIECES += ["--time-limit 1e2", "--threads 2", "--threads x", "--arc 3", "--help", "--to=sol", "--"]


@pytest.mark.parametrize("name", ["solve", "verify", "crosscheck", "convert", "info", "plot"])
def test_the_short_cut_reads_a_line_as_typer_does(name):
    command, heard = import_module(f"pwlflow.cli.{name}").command, {}
    signature, application = inspect.signature(command), typer.Typer(add_completion=False)
    application.command()(for_typer(heard.update, signature.parameters.values()))
    parser = typer.main.get_command(application)
    needed = {"verify": ["a", "b"], "convert": ["a", "b"], "plot": ["a", "-o b"]}.get(name, ["a"])
    extras = st.lists(st.sampled_from(PIECES), max_size=3)

    @settings(max_examples=60)
    @given(extras.flatmap(lambda pieces: st.permutations(needed + pieces)))
    def agree(pieces):
        words = " ".join(pieces).split()
        if (values := read_plain_line(command, words)) is not None:
            bound = signature.bind(**values)
            bound.apply_defaults()
            parser.main(words, standalone_mode=False)
            assert heard == bound.arguments

    assert read_plain_line(command, " ".join(needed).split()) is not None
    agree()


def test_other_spellings_go_through_typer_with_the_same_results():
    ran = run("solve", "--engine=kilter", "--json", "--", "short.min")
    assert (ran.code, ran.record["engine"]) == (3, "kilter")
    assert run("solve", "--engine=kilter", "no.min") == run("solve", "no.min")
    assert run("solve").code == run("plot", "plan.pwl").code == run("sovle").code == 2
