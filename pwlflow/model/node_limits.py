"""Networks whose nodes limit what passes through them, or charge for it."""

from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.errors import InputError
from pwlflow.model.network import Network, read_only
from pwlflow.model.numbers import Indices, to_array, to_floats, to_number
from pwlflow.model.rounding import bounds_alone
from pwlflow.model.route import Route
from pwlflow.model.solution import Cut, Solution

_NO_CURVE = "a network with capacities or costs on its nodes takes no curve"


class LimitedNetwork(Network):
    """A `Network` in which some nodes have a capacity, or a cost for each unit that they handle.

    A node's throughput is its inflow and its supply, which equals its outflow and its demand.
    """

    __slots__ = ("_loops",)
    _loops: Network  # a loop at each such node, in order, with the node's capacity and cost

    @classmethod
    def _of(cls, network: Network, loops: Network) -> Self:
        if network._curves:
            raise InputError(_NO_CURVE)
        data = network._data
        touches = np.isin(data.tail, loops.tail) | np.isin(data.head, loops.tail)
        if (reversible := touches & (data.no_lower | (data.lower < 0))).any():
            raise InputError(
                f"{network._arc_label(int(reversible.argmax()))} has a negative lower bound, so "
                "it cannot meet a node that has a capacity or a cost; make it a two-way link"
            )
        if network._terminals is not None:  # costs would distort the prices of a maximum flow
            loops = Network._wrap(bounds_alone(loops._data), loops._labels)
        limited = cls._wrap(data, network._labels, network._terminals)
        limited._loops = loops
        return limited

    @property
    def _kind(self) -> str:
        return "node_limits"

    @property
    def _limited(self) -> Indices:
        return self._loops._data.tail

    @property
    def _plain(self) -> Network:
        return Network._wrap(self._data, self._labels, self._terminals)

    @property
    def node_capacity(self) -> NDArray[Any]:
        """The most that may pass through each node, or ``inf``."""
        return self._by_node(self._loops.capacity.astype(np.float64), np.inf)

    @property
    def node_cost(self) -> NDArray[Any]:
        """The cost of each unit that passes through each node."""
        return self._by_node(self._loops.slope, 0)

    def _by_node(self, values: NDArray[Any], default: float) -> NDArray[Any]:
        by_node = np.full(self.num_nodes, default, values.dtype)
        by_node[self._limited] = values
        return read_only(by_node)

    def _with_handling(self, routes: list[Route]) -> list[Route]:
        """The routes, each with the costs of its nodes added to those of its arcs."""
        loops = self._loops._data
        cost = np.zeros(self.num_nodes, object)
        cost[self._limited] = loops.slope
        charged = []
        for route in routes:
            each = to_number(cost[route.nodes[route.is_cycle :]].sum(), loops.cost_places)
            charged.append(replace(route, cost=route.cost + each * route.amount))
        return charged

    def with_curve(self, curve: Any) -> NoReturn:
        raise InputError(_NO_CURVE)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        if not isinstance(other, LimitedNetwork):
            return False
        return self._plain == other._plain and self._loops == other._loops

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, {len(self._limited):,} with a limit or cost>"


def with_limits_of(original: Network, network: Network) -> Network:
    """`network`, which was made from `original`, with any limits that that has on its nodes."""
    if isinstance(original, LimitedNetwork) and network is not original:
        return LimitedNetwork._of(network, original._loops)
    return network


@dataclass(frozen=True, eq=False, repr=False)
class LimitedCut(Cut):
    """A cut that also passes through `full_nodes`, whose capacities count in its `limit`."""

    full_nodes: NDArray[np.int32]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LimitedSolution(Solution):
    """A `Solution` of a `LimitedNetwork`. A node's `price` is that of a unit after its handling."""

    network: LimitedNetwork
    _split: Solution  # of the network in which each limited node is an arc

    @property
    def throughput(self) -> NDArray[Any]:
        """What passes through each node."""
        data, flow = self.network._data, self.flow
        inflow, outflow = np.zeros((2, data.num_nodes), flow.dtype)
        np.add.at(inflow, data.head, flow)
        np.add.at(outflow, data.tail, flow)
        return read_only(np.maximum(inflow, outflow))

    @property
    def capacity_price(self) -> NDArray[Any]:
        """What one more unit of each node's capacity would save at most: 0 unless it is full."""
        split, handling = self._split, slice(self.network.num_arcs, None)
        data = split.network._data
        tail, head = data.tail[handling], data.head[handling]
        slope = data.slope[data.offset[self.network.num_arcs] :]
        if self._answer.interior is None:
            tension = split._price_units[head] - split._price_units[tail]
            saving = to_array(np.maximum(tension - slope, 0), data.cost_places)
        else:
            saving = np.maximum(
                split.price[head] - split.price[tail] - to_floats(slope, data.cost_places), 0
            )
        return self.network._by_node(saving, 0)
