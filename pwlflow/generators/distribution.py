"""The networks of Torres Guardia's two papers on the predictor-corrector method.

The papers give neither their costs nor their supplies, so both are drawn here.
"""

import numpy as np
from numpy.random import Generator

from pwlflow.generators.parts import build_network, grid_edges, require_between, split, uniform
from pwlflow.model.limits import require_size
from pwlflow.model.network import Network


def distribution(
    rng: Generator,
    *,
    plants: int = 30,
    warehouses: int = 40,
    customers: int = 50,
    mean_demand: int = 20,
    max_cost: int = 100,
) -> Network:
    """Every plant can ship to every warehouse, and that to every customer, without capacities.

    The nodes are the plants, then the warehouses, then the customers.
    """
    require_between(1, plants=plants, warehouses=warehouses, customers=customers)
    require_between(1, mean_demand=mean_demand, max_cost=max_cost)
    nodes, arcs = plants + warehouses + customers, (plants + customers) * warehouses
    require_size(nodes, arcs, arcs)
    plant, warehouse, customer = np.split(np.arange(nodes), [plants, plants + warehouses])
    supply = np.zeros(nodes, np.int64)
    total = max(plants, customers * mean_demand)
    supply[plant], supply[customer] = split(rng, total, plants), -split(rng, total, customers)
    return build_network(
        np.concatenate([plant.repeat(warehouses), warehouse.repeat(customers)]),
        np.concatenate([np.tile(warehouse, plants), np.tile(customer, warehouses)]),
        supply=supply,
        slope=uniform(rng, 1, max_cost, arcs),
    )


def grid(
    rng: Generator, *, rows: int = 30, columns: int = 41, amount: int = 100, max_cost: int = 100
) -> Network:
    """Arcs lead right and down, without capacities. `amount` goes from corner to corner."""
    require_between(1, rows=rows, amount=amount, max_cost=max_cost)
    require_between(2, columns=columns)
    nodes, arcs = rows * columns, 2 * rows * columns - rows - columns
    require_size(nodes, arcs, arcs)
    supply = np.zeros(nodes, np.int64)
    supply[[0, -1]] = amount, -amount
    tail, head = grid_edges(rows, columns)
    return build_network(tail, head, supply=supply, slope=uniform(rng, 1, max_cost, arcs))
