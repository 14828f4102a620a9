"""Application jobs that were written after the tuning, and that no constant was fitted to.

Keep it so: a job that guides a change moves to applications.py, and a new one takes its place.
"""

import numpy as np
from jobs import INF, Arrays, join
from maximum_flow_graphs import blobs, neighbours
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree


def _streets(points: NDArray[np.float64]) -> tuple[NDArray[np.intp], ...]:
    """Tails, heads and metres, both ways, in a town 20 km wide."""
    first, head = Delaunay(points).vertex_neighbor_vertices
    tail = np.repeat(np.arange(len(points)), np.diff(first))
    return (
        tail,
        head,
        1 + (20_000 * np.linalg.norm(points[tail] - points[head], axis=1)).astype(int),
    )


def radar(rng: Generator, scale: float) -> Arrays:
    """Phase unwrapping: residues crowd where coherence is low, and may be tied to the border."""
    side = round(260 * scale**0.5)
    coherence = 1 / (1 + np.exp(-2 * blobs(rng, 10, side, side) - 1))
    residue = rng.choice([-1, 1], side**2) * (rng.random(side**2) < 0.3 * (1 - coherence) ** 2)
    tail, head = neighbours(side, side)
    border = np.flatnonzero(np.bincount(tail) < 4)
    cost = 1 + (200 * np.minimum(coherence[tail], coherence[head]) ** 3).astype(int)
    return join(
        [*residue, -residue.sum()],
        (tail, head, cost, 8),
        (border, side**2, 0, INF),
        (side**2, border, 0, INF),
    )


def fuel_contracts(rng: Generator, scale: float) -> Arrays:
    """Daily demand of 25 terminals, met from monthly contracts, the spot market or a tank."""
    months, terminals, suppliers = round(60 * scale), 25, 40
    day = 1 + np.arange(30 * months * terminals).reshape(-1, terminals)
    contract = day.size + 1 + np.arange(months * suppliers).reshape(months, suppliers)
    demand = rng.poisson(rng.uniform(20, 200, terminals), day.shape)
    spot = 700 + rng.normal(0, 6, len(day)).cumsum().astype(int)
    serves = rng.integers(suppliers, size=(terminals, 4))
    return join(
        [demand.sum(), *-demand.ravel(), *np.zeros(contract.size)],
        (0, contract, spot[::30, None] - rng.integers(0, 40, contract.shape), 1500),
        (contract.repeat(30, axis=0)[:, serves], day[:, :, None], rng.integers(25, size=4), 120),
        (0, day, spot[:, None] + 30, INF),
        (day[:-1], day[1:], 1, rng.integers(500, 3000, terminals)),
    )


def blood_bank(rng: Generator, scale: float) -> Arrays:
    """Eight blood groups keep for 12 days; a unit serves a compatible patient, or expires."""
    days, life = round(900 * scale), 12
    stock = 1 + np.arange(days * 8).reshape(days, 8)
    need = stock + stock.size
    share = np.array([7, 37, 6, 34, 2, 9, 1, 4])
    given, wanted = rng.poisson(3.1 * share, stock.shape), rng.poisson(3 * share, stock.shape)
    donor, patient = np.nonzero(np.arange(8)[:, None] & ~np.arange(8) == 0)
    age = np.arange(life)[:, None, None]
    used_on = need[np.minimum(np.arange(days)[:, None] + age, days - 1), patient]
    return join(
        [wanted.sum() - given.sum(), *given.ravel(), *-wanted.ravel()],
        (stock[:, donor], used_on, age + 15 * (donor != patient), INF),
        (stock, 0, 100, INF),
        (0, need, 5000, INF),
    )


def graph_layering(rng: Generator, scale: float) -> Arrays:
    """The dual of ranking a dependency graph so that its edges are short."""
    nodes = round(40_000 * scale)
    later = np.arange(1, nodes).repeat(4)
    earlier = np.maximum(later - rng.geometric(1 / 800, len(later)), 0)
    weight = rng.integers(1, 4, len(later))
    supply = np.bincount(earlier, weight, nodes) - np.bincount(later, weight, nodes)
    return join(supply, (earlier, later, -rng.integers(1, 3, len(later)), weight.sum()))


def snow_ploughs(rng: Generator, scale: float) -> Arrays:
    """The directed postman: the least extra driving that balances a town's one-way lanes."""
    nodes = round(40_000 * scale)
    tail, head, metres = _streets(rng.random((nodes, 2)))
    is_lane = rng.random(len(tail)) < 0.6
    balance = np.bincount(head, is_lane, nodes) - np.bincount(tail, is_lane, nodes)
    return join(balance, (tail, head, np.where(is_lane, metres, 20 * metres), INF))


def recommendations(rng: Generator, scale: float) -> Arrays:
    """Five items a user, by float scores; each further showing of an item is worth less."""
    users, items, known = round(10_000 * scale), round(3000 * scale), 25
    user, item = 1 + np.arange(users), 1 + users + np.arange(items)
    liked = (items * rng.random((users, known)) ** 3).astype(int)
    score = rng.beta(2, 5, liked.shape) + 0.3 * (1 - liked / items)
    return join(
        np.repeat([-5 * users, 5, 0], [1, users, items]),
        (user[:, None], item[liked], -score, 1),
        (item[:, None], 0, 0.08 * np.arange(5), 4 * 2 ** np.arange(5)),
        (item, 0, 0.6, INF),
    )


def chip_placement(rng: Generator, scale: float) -> Arrays:
    """Cell area moves from overfull bins of a die to those with room, more dearly across rows."""
    side = round(220 * scale**0.5)
    area = (85 + 25 * blobs(rng, 4, side, side)).clip(0).astype(int)
    tail, head = neighbours(side, side)
    return join(
        [*area, -area.sum()],
        (tail, head, np.where(abs(tail - head) == 1, 2, 5), INF),
        (np.arange(side**2), side**2, 0, 100),
    )


def case_control(rng: Generator, scale: float) -> Arrays:
    """Two near controls for each treated patient, in the same mix of 60 hospitals if possible."""
    treated, controls, hospitals = round(7000 * scale), round(35_000 * scale), 60
    distance, nearest = KDTree(rng.normal(size=(controls, 4))).query(
        rng.normal(0.3, 1, (treated, 4)), 35
    )
    case, control = 1 + np.arange(treated), 1 + treated + np.arange(controls)
    hospital = control[-1] + 1 + np.arange(hospitals)
    return join(
        np.repeat([-2 * treated, 2, 0], [1, treated, controls + hospitals]),
        (case[:, None], control[nearest], distance, 1),
        (case, 0, 50.0, 2),
        (control, rng.choice(hospital, controls), 0, 1),
        (hospital, 0, 0, 2 * rng.multinomial(treated, rng.dirichlet([20] * hospitals))),
        (hospital, 0, 10.0, INF),
    )


def shard_moves(rng: Generator, scale: float) -> Arrays:
    """Three replicas of each shard on different racks, evenly spread, with the fewest moves."""
    shards, racks, servers = round(12_000 * scale), 8, 25
    shard = 1 + np.arange(shards)
    slot = 1 + shards + np.arange(shards * racks).reshape(shards, racks)
    rack = slot.max() + 1 + np.arange(racks)
    server = rack[-1] + 1 + np.arange(racks * servers).reshape(racks, servers)
    held = rng.random((shards, racks - 2)).argsort(axis=1)[:, :3]  # two racks are new
    holder = server[held, (servers * rng.random(held.shape) ** 1.5).astype(int)]
    return join(
        np.repeat([-3 * shards, 3, 0], [1, shards, server.max() - shards]),
        (shard[:, None], slot, 0, 1),
        (np.take_along_axis(slot, held, axis=1), holder, 0, 1),
        (slot, rack, rng.integers(1, 5, (shards, 1)), 1),
        (rack[:, None], server, 0, INF),
        (server, 0, 0, 3 * shards // server.size + 1),
    )


def transcripts(rng: Generator, scale: float) -> Arrays:
    """Fits a flow to the read counts of splice graphs, at a squared error in six tiers."""
    genes, exons, junctions = round(1200 * scale), 14, 30
    first = exons * np.arange(genes)[:, None]
    skip_from = rng.integers(exons - 2, size=(genes, junctions - exons + 1))
    chain = np.broadcast_to(np.arange(exons - 1), (genes, exons - 1))
    tail = first + np.hstack([chain, skip_from])
    head = first + np.hstack([chain + 1, rng.integers(skip_from + 2, exons)])
    reads = 1 + rng.poisson(rng.lognormal(3, 1, (genes, 1)) * rng.exponential(1, tail.shape))
    tiers = np.array([-5, -3, -1, 1, 3, 5]) * reads[:, :, None]
    return join(
        np.zeros(genes * exons),
        (tail[:, :, None], head[:, :, None], tiers, 1 + reads[:, :, None] // 3),
        (first + exons - 1, first, 0, INF),
    )


def treasury(rng: Generator, scale: float) -> Arrays:
    """Cash of 20 accounts by the day: term deposits, transfers through one pool, and overdrafts."""
    days, accounts = round(1800 * scale), 20
    cash = 1 + np.arange(days * accounts).reshape(days, accounts)
    net = rng.normal(20, 800, cash.shape).astype(int)
    rate = (30 + rng.normal(0, 0.3, days).cumsum()).clip(1)[:, None]
    deposits = [
        (cash[:-term], cash[term:], -(rate[:-term] * term * bonus).astype(int), 2000)
        for term, bonus in ((7, 1.05), (30, 1.1), (90, 1.2))
    ]
    return join(
        [-net.sum(), *net.ravel()],
        *deposits,
        (cash[:-1], cash[1:], 0, INF),
        (cash[1:], cash[:-1], 400, INF),
        (cash[:, 1:], cash[:, :1], 25, INF),
        (cash[:, :1], cash[:, 1:], 25, INF),
        (cash[-1], 0, 0, INF),
        (0, cash[-1], 10_000, INF),
    )


def polling_places(rng: Generator, scale: float) -> Arrays:
    """The voters of each block walk to one of 300 stations of limited size."""
    blocks, stations = round(40_000 * scale), round(300 * scale)
    voters = rng.poisson(rng.lognormal(3, 0.8, blocks))
    station = rng.choice(blocks, stations, replace=False)
    return join(
        [*voters, -voters.sum()],
        (*_streets(rng.random((blocks, 2))), INF),
        (station, blocks, 0, int(1.15 * voters.sum() / stations)),
    )


APPLICATIONS = {
    "radar": radar,
    "fuel-contracts": fuel_contracts,
    "blood-bank": blood_bank,
    "graph-layering": graph_layering,
    "snow-ploughs": snow_ploughs,
    "recommendations": recommendations,
    "chip-placement": chip_placement,
    "case-control": case_control,
    "shard-moves": shard_moves,
    "transcripts": transcripts,
    "treasury": treasury,
    "polling-places": polling_places,
}
