"""A network of each kind that version 2 adds, and the files that hold it and its solution."""

from pathlib import Path

import pwlflow
from pwlflow import MultiNetwork, Network, curves

_ARCS = {"tail": ["Plant", "Hub", "Plant"], "head": ["Hub", "Store", "Store"], "cost": [1, 1, 9]}
_LIMITS = {"node": ["Hub"], "capacity": [6], "handling cost": [0.5]}
_DEMANDS = {"origin": ["Plant", "Hub"], "destination": ["Store", "Store"], "demand": [8, 2]}

PLAIN = pwlflow.from_frame(_ARCS | {"capacity": [6, 8, 20]}, {"Plant": 10, "Store": -10})
LIMITED = pwlflow.from_frame(_ARCS, [{"Plant": 10, "Store": -10}, _LIMITS])
LIMITED_MULTI = pwlflow.from_frame(_ARCS, [_DEMANDS, _LIMITS])
QUADRATIC = PLAIN.with_curve(curves.Quadratic([2, 0, 1]))
CURVED = (
    Network.from_arrays([0, 0], [1, 1], cost=[1, 2], capacity=4, supply=[3, -3])
    .with_curve(curves.Power([1, 0], 3))
    .with_curve(curves.Entropy([0, 0.5]))
    .with_curve(curves.Kleinrock([8, 5]))
    .with_curve(curves.BPR([1, 2], 2))
    .with_curve(curves.Piecewise([0, 2], [1, 4], [0, 2]))
)
NAMED_MULTI = MultiNetwork.from_arrays(
    [0, 0], [1, 1], supply=[[1, -1], [2, -2]], cost=[1, 3], lower=[0, 1], commodity_names=["é", "2"]
)
ROADS = pwlflow.read(Path(__file__).parents[1] / "instances" / "braess_net.tntp")

NETWORK_FILES = {
    f"{name}.{extension}": network
    for name, network, extensions in [
        ("plain", PLAIN, "csv xlsx lgf"),
        ("limited", LIMITED, "csv xlsx json npz"),
        ("limited_multi", LIMITED_MULTI, "json npz"),
        ("quadratic", QUADRATIC, "csv json npz"),
        ("curved", CURVED, "json npz"),
        ("named_multi", NAMED_MULTI, "multi json npz"),
        ("roads_net", ROADS, "tntp json npz"),
        ("managed_roads", ROADS.for_system_optimum(), "json npz"),
    ]
    for extension in extensions.split()
}
SOLUTION_FILES = {
    f"{name}_solution.{extension}": network
    for name, network, extensions in [
        ("plain", PLAIN, "xlsx"),
        ("limited", LIMITED, "sol csv json"),
        ("limited_multi", LIMITED_MULTI, "sol csv json"),
        ("quadratic", QUADRATIC, "sol csv json"),
        ("named_multi", NAMED_MULTI, "sol csv json"),
        ("roads", ROADS, "tntp csv json"),
    ]
    for extension in extensions.split()
}
