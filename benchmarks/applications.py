"""Further application jobs that `auto` was tuned on."""

import numpy as np
from jobs import INF, Arrays, join, one_flow
from numpy.random import Generator
from scipy.spatial import KDTree


def power_market(rng: Generator, scale: float) -> Arrays:
    """Hourly dispatch of 12 zones on a ring: parallel offers, storage, and dear load shedding."""
    hours, zones, offers = round(1500 * scale), 12, 20
    node = 1 + np.arange(hours * zones).reshape(hours, zones)
    daily = 1 + 0.4 * np.sin(np.arange(hours) * np.pi / 12)[:, None]
    load = (daily * rng.uniform(400, 900, zones) * rng.uniform(0.9, 1.1, node.shape)).astype(int)
    price = rng.integers(-5, 200, (zones, offers)) + rng.integers(0, 4, (hours, 1, 1))
    neighbour = np.roll(node, 1, axis=1)
    return join(
        [load.sum(), *-load.ravel()],
        (0, node[:, :, None], price, rng.integers(10, 90, (hours, zones, offers))),
        (0, node, 10_000, INF),
        (node, neighbour, 1, 150),
        (neighbour, node, 1, 150),
        (node[:-1], node[1:], 2, 800),
    )


def bookings(rng: Generator, scale: float) -> Arrays:
    """Which requests 60 rooms should take: a long chain of time, with a rewarded arc a request."""
    moments, requests, rooms = round(20_000 * scale), round(100_000 * scale), 60
    start = rng.integers(moments - 1, size=requests)
    stop = np.minimum(start + rng.geometric(1 / 40, requests), moments - 1)
    reward = (stop - start) * rng.integers(50, 150, requests)
    time = np.arange(moments)
    supply = one_flow(moments, 0, moments - 1, rooms)
    return join(supply, (time[:-1], time[1:], 0, rooms), (start, stop, -reward, 1))


def school_choice(rng: Generator, scale: float) -> Arrays:
    """Pupils rank 8 schools, mostly the same ones, so that nearly every cost is tied."""
    pupils, schools, ranks = round(40_000 * scale), round(400 * scale), 8
    pupil, school = 2 + np.arange(pupils), 2 + pupils + np.arange(schools)
    popularity = rng.lognormal(0, 1, schools)
    wishes = rng.choice(school, (pupils, ranks), p=popularity / popularity.sum())
    return join(
        one_flow(2 + pupils + schools, 0, 1, pupils),
        (0, pupil, 0, 1),
        (pupil[:, None], wishes, np.arange(ranks), 1),
        (pupil, 1, 100, 1),
        (school, 1, 0, rng.integers(80, 130, schools)),
    )


def supply_chain(rng: Generator, scale: float) -> Arrays:
    """Plants, then depots with a limit on throughput, then customers near them."""
    plants, depots, customers = 30, round(600 * scale), round(50_000 * scale)
    plant_at, depot_at, customer_at = (rng.random((n, 2)) for n in (plants, depots, customers))
    plant = 1 + np.arange(plants)
    gate, dock = 1 + plants + np.arange(2 * depots).reshape(2, depots)
    customer = dock[-1] + 1 + np.arange(customers)
    demand = rng.integers(1, 100, customers)
    total = demand.sum()
    haul = np.linalg.norm(plant_at[:, None] - depot_at, axis=2)
    distance, nearest = KDTree(depot_at).query(customer_at, 5)
    return join(
        [total, *np.zeros(plants + 2 * depots), *-demand],
        (0, plant, rng.integers(500, 900, plants), total // 25),
        (plant[:, None], gate, (1000 * haul).astype(int), INF),
        (gate, dock, rng.integers(20, 80, depots), 3 * total // (2 * depots)),
        (dock[nearest], customer[:, None], (5000 * distance).astype(int), INF),
        (0, customer, 10**6, INF),
    )


def pipeline(rng: Generator, scale: float) -> Arrays:
    """Two long lines with cross links, stations all along them, and dead-end spurs."""
    length = round(30_000 * scale)
    line = np.arange(2 * length).reshape(2, length)
    links = np.flatnonzero(rng.random(length) < 0.3)
    spur = 2 * length + np.arange(length)
    one = np.concatenate([line[:, :-1].ravel(), line[0, links], rng.integers(spur)])
    other = np.concatenate([line[:, 1:].ravel(), line[1, links], spur])
    supply = rng.integers(-5, 6, 3 * length) * (rng.random(3 * length) < 0.3)
    supply[0] -= supply.sum()
    cost = rng.integers(1, 100, len(one))
    return join(supply, (one, other, cost, INF), (other, one, cost, INF))


def taxi_shifts(rng: Generator, scale: float) -> Arrays:
    """The fewest cars, and then the least empty driving, that serve every trip of a day."""
    trips = round(20_000 * scale)
    start = np.column_stack([rng.random((trips, 2)), rng.uniform(0, 40 * scale, trips)])
    stop = np.column_stack([rng.random((trips, 2)), start[:, 2] + rng.uniform(0.3, 1, trips)])
    distance, following = KDTree(start).query(stop + np.array([0, 0, 0.25]), 12)
    done, due = 1 + np.arange(2 * trips).reshape(2, trips)
    return join(
        np.repeat([0, 1, -1], [1, trips, trips]),
        (done[:, None], due[following], (1000 * distance).astype(int), 1),
        (done, 0, 0, 1),
        (0, due, 100_000, 1),
    )


def reviewers(rng: Generator, scale: float) -> Arrays:
    """Three reviews a paper, from bids on a scale of five; each further review weighs more."""
    papers, people, bids = round(8000 * scale), round(5000 * scale), 30
    paper, person = 2 + np.arange(papers), 2 + papers + np.arange(people)
    near = np.arange(papers)[:, None] * people // papers + rng.integers(-200, 200, (papers, bids))
    return join(
        one_flow(2 + papers + people, 0, 1, 3 * papers),
        (0, paper, 0, 3),
        (paper[:, None], person[near % people], -rng.integers(1, 6, near.shape), 1),
        (person[:, None], 1, np.arange(8), 1),
    )


def empty_containers(rng: Generator, scale: float) -> Arrays:
    """Ports by weeks: boxes wait or sail in spare slots, and can be leased or returned at a hub."""
    ports, weeks, services = round(200 * scale), 156, 6
    node = 1 + np.arange(weeks * ports).reshape(weeks, ports)
    balance = rng.integers(-60, 61, ports) + rng.integers(-40, 41, node.shape)
    to, voyage = rng.integers(ports, size=(ports, services)), rng.integers(1, 5, (ports, services))
    arrival = node[np.arange(weeks - 4)[:, None, None] + voyage, to]
    return join(
        [-balance.sum(), *balance.ravel()],
        (node[:-1], node[1:], rng.integers(5, 20, ports), 2000),
        (node[:-4, :, None], arrival, 90 * voyage + 60, rng.integers(5, 60, arrival.shape)),
        (0, node, 1500, INF),
        (node, 0, 400, INF),
    )


def bike_rebalancing(rng: Generator, scale: float) -> Arrays:
    """Stations in clumps, with two-way streets to their neighbours and along one tour."""
    stations = round(25_000 * scale)
    place = rng.random((40, 2))[rng.integers(40, size=stations)] + rng.normal(
        0, 0.06, (stations, 2)
    )
    tour = np.argsort(place[:, 0])
    one = np.concatenate([np.repeat(np.arange(stations), 4), tour[:-1]])
    other = np.concatenate([KDTree(place).query(place, 5)[1][:, 1:].ravel(), tour[1:]])
    metres = 10_000 * np.linalg.norm(place[one] - place[other], axis=1)
    surplus = rng.integers(-8, 9, stations)
    surplus[0] -= surplus.sum()
    return join(surplus, (one, other, metres, INF), (other, one, metres, INF))


def debt_clearing(rng: Generator, scale: float) -> Arrays:
    """Cancels as much as possible of the invoices among firms, a few of which are very large."""
    firms, invoices = round(30_000 * scale), round(250_000 * scale)
    size = 1 + rng.pareto(1.3, firms)
    debtor, creditor = rng.choice(firms, (2, invoices), p=size / size.sum())
    amount = 1 + rng.lognormal(7, 1.5, invoices).astype(np.int64)
    return join(np.zeros(firms), (debtor, creditor, -1, amount))


def cluster_scheduling(rng: Generator, scale: float) -> Arrays:
    """Tasks go to machines with their data, or through a rack or the whole cluster, or wait."""
    tasks, racks = round(50_000 * scale), round(125 * scale)
    sink, anywhere, waiting = range(3)
    rack = 3 + np.arange(racks)
    machine = rack[-1] + 1 + np.arange(40 * racks).reshape(racks, 40)
    task = machine.max() + 1 + np.arange(tasks)
    data = rng.integers(10, 500, tasks)
    return join(
        np.repeat([-tasks, 0, 1], [1, task[0] - 1, tasks]),
        (task[:, None], rng.choice(machine.ravel(), (tasks, 3)), data[:, None] // 8, 1),
        (task, rng.choice(rack, tasks), data // 2, 1),
        (task, anywhere, data, 1),
        (task, waiting, rng.integers(500, 3000, tasks), 1),
        (anywhere, rack, 0, tasks),
        (rack[:, None], machine, 0, 9),
        (machine, sink, 0, 9),
        (waiting, sink, 0, tasks),
    )


def reservoirs(rng: Generator, scale: float) -> Arrays:
    """A cascade of 8 dams by the hour: water is kept, spilt, or sold through 4 turbines."""
    hours, dams = round(4000 * scale), 8
    node = 1 + np.arange(hours * dams).reshape(hours, dams)
    below = np.column_stack([node[:, 1:], np.zeros(hours, int)])
    inflow = rng.poisson(20 + 15 * np.sin(np.arange(hours) / 600)[:, None], node.shape)
    price = 60 + 25 * np.sin(np.arange(hours) * np.pi / 12) + rng.normal(0, 10, hours)
    revenue = price[:, None, None] * rng.uniform(5, 15, (dams, 1)) * [1, 0.96, 0.9, 0.8]
    turbine = 12 * np.arange(1, dams + 1)[:, None]
    return join(
        [-inflow.sum(), *inflow.ravel()],
        (node[:-1], node[1:], 0, rng.integers(500, 5000, dams)),
        (node[:, :, None], below[:, :, None], -revenue.astype(int), turbine),
        (node, below, 0, INF),
    )


APPLICATIONS = {
    "power-market": power_market,
    "bookings": bookings,
    "school-choice": school_choice,
    "supply-chain": supply_chain,
    "pipeline": pipeline,
    "taxi-shifts": taxi_shifts,
    "reviewers": reviewers,
    "empty-containers": empty_containers,
    "bike-rebalancing": bike_rebalancing,
    "debt-clearing": debt_clearing,
    "cluster-scheduling": cluster_scheduling,
    "reservoirs": reservoirs,
}
