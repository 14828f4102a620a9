"""Limits on what comes in, and whole-or-nothing output."""

import contextlib
import gzip
import io
import os
import signal
import subprocess
import sys
import threading

import pytest

import pwlflow
from pwlflow import InputError, Network
from pwlflow.io_formats import files
from pwlflow.io_formats.text import json_document

NETWORK = Network.from_arrays([0], [1], capacity=4, cost=2.5, supply=[3, -3])
TEXT = "p min 2 1\nn 1 3\nn 2 -3\na 1 2 0 4 2.5\n"
MEBIBYTE = 2**20


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"c only a comment\n", "no header"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "damaged or cut short"),
        (b"BZh9 and no more", "damaged or cut short"),
        (TEXT.encode("utf-16")[:-1], "damaged or cut short"),
        (b"\x7fELF\x02\x01\x01\0\0", "binary file"),
        (b"NAME delta\nROWS\n", "MPS"),
        (b"\x1b[32mp min 2 1\x1b[0m\n", "colour codes"),
    ],
)
def test_unusable_files(refusal, content, cause):
    assert cause in refusal(content)


def test_unusable_arguments(tmp_path):
    for source, cause in (
        (tmp_path / "none", "No such file"),
        (tmp_path, "directory"),
        (3, "path"),
    ):
        with pytest.raises(InputError, match=cause):
            pwlflow.read(source)
    for name, cause in (("none/x.min", "cannot write"), ("x.docx", "extension"), ("x.sol", "hold")):
        with pytest.raises(InputError, match=cause):
            pwlflow.write(NETWORK, tmp_path / name)
    with pytest.raises(InputError, match="unknown format 'lp'"):
        pwlflow.write(NETWORK, tmp_path / "x.min", "lp")
    assert not os.listdir(tmp_path)


def test_long_lines_are_refused(refusal):
    assert "limit of 32 MiB" in refusal(b"p min 1 0\nc " + b"x" * (32 * MEBIBYTE))
    assert "limit of 1 MiB" in refusal(b"from,to,cost\n" + b"," * (MEBIBYTE + 1))


def test_json_must_fit_in_memory(refusal, monkeypatch):
    monkeypatch.setattr(json_document, "memory_bytes", lambda: MEBIBYTE)
    assert "memory limit" in refusal('{"arcs": [' + "{}," * 100_000)


def test_excess_is_refused_under_a_memory_cap(saved):
    filler = gzip.compress(b"\n" * MEBIBYTE) * 4096
    starts = [b"p min 1 0\n", b"from,to,cost\n", b'{"arcs": ', b"PK\x03\x04"]
    contents = [b"p min 90000000 90000000\n", *(gzip.compress(start) + filler for start in starts)]
    script = """
import resource, sys, pwlflow.io_formats
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
for path in sys.argv[1:]:
    try:
        pwlflow.read(path)
    except pwlflow.InputError as error:
        print(error)
"""
    paths = [saved(content, f"excess{number}") for number, content in enumerate(contents)]
    run = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True)
    header, *bombs = run.stdout.splitlines()
    assert "line 1: 90,000,000 nodes" in header
    assert ["more than 200 times its size" in message for message in bombs] == [True] * 4


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_stops_an_endless_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")

    def feed():
        with contextlib.suppress(BrokenPipeError), open(pipe, "wb") as file:
            for turn in range(10_000):
                file.write(b"c more\n" * 100_000)
                if turn == 3:
                    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    (feeder := threading.Thread(target=feed)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            pwlflow.read(pipe)
    finally:
        feeder.join()


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "plan.min").write_text("old")

    def interrupted():
        with files.atomic_output(path) as out:
            out.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (os.listdir(tmp_path), path.read_text()) == (["plan.min"], "old")


def test_replacing_keeps_links_and_permissions(tmp_path):
    (real := tmp_path / "real.min").touch(0o640)
    (link := tmp_path / "link.min").symlink_to(real)
    pwlflow.write(NETWORK, link)
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, TEXT, 0o640)


def test_standard_output(capsys):
    pwlflow.write(NETWORK, "-")
    with contextlib.redirect_stdout(io.StringIO()) as text:
        pwlflow.write(NETWORK, "-")
    assert capsys.readouterr().out == text.getvalue() == TEXT


def test_dimacs_needs_no_heavy_module(saved):
    script = "import sys, pwlflow; pwlflow.read(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, saved(TEXT)], text=True)
    assert not {"scipy", "csv", "gzip", "json", "numpy.ma"} & set(loaded.split())
