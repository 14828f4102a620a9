"""Pins a release: run once, with that release installed, as `python tests/pin_release.py N`."""

import json
import pickle
import sys

from public_objects import WRITTEN, public_objects, shown
from public_surface import surface
from stored_networks import NETWORK_FILES, SOLUTION_FILES

import pwlflow

if __name__ == "__main__":
    folder = WRITTEN / sys.argv[1] / "pickles"
    folder.mkdir(parents=True)
    for name, thing in public_objects().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(thing))
        (folder / f"{name}.json").write_text(json.dumps(shown(thing)) + "\n")
    for name, network in NETWORK_FILES.items():
        pwlflow.write(network, folder.parent / name)
    for name, network in SOLUTION_FILES.items():
        pwlflow.write(pwlflow.solve(network), folder.parent / name)
    (folder.parent / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(surface())))
