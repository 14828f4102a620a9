"""The JSON and NumPy formats."""

import io
import math
import zipfile

import numpy as np
import pytest

import pwlflow
from pwlflow import InputWarning, Network

NETWORK = Network.from_arcs(
    [(0, 1, [(4, 0.1), (math.inf, 3)]), (1, 0, [(math.inf, 2)], -1)], supply=[5, -5], names=["a", 7]
)
TYPED = """{"nodes": [{"id": "a", "supply": 5}, {"id": 7, "demand": "5"}],
"arcs": [{"from": "a", "to": 7, "segments": [[4, 1e-1], [null, 3]]},
         {"Source": 7.0, "target": "a", "lower": -1, "capacity": Infinity, "weight": 2}]}"""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_typed_json(parse, encoding):
    assert parse(TYPED.encode(encoding)) == NETWORK


def test_an_unknown_key_is_a_warning(parse):
    with pytest.warns(InputWarning, match="unknown key 'capcity'"):
        assert parse(TYPED.replace("capacity", "capcity")) == NETWORK


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2}]}", "2}", "line 3: invalid JSON"),
        ('{"nodes"', '{"version": 2, "nodes"', "format version is '2'"),
        ('{"nodes"', '{"format": "pwlflow-solution", "nodes"', "not 'pwlflow-network'"),
        ('{"nodes"', '{"directed": false, "nodes"', "undirected"),
        ('{"nodes"', '{"source": "a", "sink": 7, "nodes"', "no supplies"),
        ('{"nodes"', '{"source": "b", "sink": 7, "nodes"', "no node 'b'"),
        ('"weight": 2', '"weight": NaN', "arcs[1]: the cost 'NaN' is not a number"),
        ('"weight": 2', '"weight": true', "arcs[1]: the cost 'true' is not a number"),
        ('"weight": 2', '"weight": 2, "weight": 3', "'weight' twice"),
        ('"weight": 2', '"weight": 2, "cost": 3', "arcs[1]: the key 'cost' is ambiguous"),
        ("[null, 3]", "[null, 0]", "arcs[0]: arc a -> 7: its slope falls"),
        ("[null, 3]", "[3]", "arcs[0]: 'segments' must be"),
        ('"to": 7', '"to": [7]', "arcs[0]: 'to' must be"),
        ('"id": 7', '"id": "a"', "nodes[1]: the node 'a' is listed twice"),
        ('"supply": 5', '"supply": ' + "[" * 100_000, "nests deeper than the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_json_faults(refusal, old, new, cause):
    assert cause in refusal(TYPED.replace(old, new))


def test_brackets_in_names_are_no_nesting(parse):
    name = '\\\\\\"' + "[" * 99
    assert parse(TYPED.replace('"a"', f'"{name}"')).names[0].endswith("[")


@pytest.fixture(scope="module")
def arrays(folder):
    pwlflow.write(NETWORK, folder / "network.npz")
    with np.load(folder / "network.npz") as archive:
        return dict(archive)


def archived(arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def test_numpy_can_save_the_arrays_again(parse, arrays):
    assert parse(archived(arrays | {"tail": arrays["tail"].astype(">u2")})) == NETWORK


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "format version is '2'"),
        ({"tail": [0, 2]}, "not among the 2 nodes"),
        ({"tail": [0, 2**32]}, "32 bits"),
        ({"tail": [0.0, 1.0]}, "vector of integers"),
        ({"offset": [0, 9, 3]}, "'offset' must rise"),
        ({"no_upper": [True]}, "one boolean an arc"),
        ({"cost_places": 10**9}, "from 0 to 300"),
        ({"names": np.frombuffer(b'["a", "a"]', np.uint8)}, "two nodes have the name"),
        ({"names": np.array([{}], dtype=object)}, "pickled"),
        ({"terminals": [0, 0]}, "two different nodes"),
    ],
)
def test_npz_faults(refusal, arrays, change, cause):
    assert cause in refusal(archived(arrays | change))


def test_other_archives(refusal, arrays):
    assert "no array 'format'" in refusal(archived({"x": [1]}))
    assert "not a sound .npz" in refusal(archived(arrays)[:-30])
    header = {"descr": "<i8", "fortran_order": False, "shape": (10**12,)}
    for name, cause in (("tail.npy", "declares more"), ("xl/workbook.xml", "save its sheet")):
        with (
            zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive,
            archive.open(name, "w") as member,
        ):
            np.lib.format.write_array_header_1_0(member, header)
        assert cause in refusal(buffer.getvalue())
