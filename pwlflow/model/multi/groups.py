"""Merges commodities by origin, where that changes neither the optimum nor what is feasible.

Commodities with one source, the same source and the same terms can travel as one, provided that no
capacity of their own can bind: any flow of the group splits into paths to their destinations.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pwlflow.model.multi.data import MultiData
from pwlflow.model.multi.tables import pair_keys
from pwlflow.model.numbers import Floats, Indices


@dataclass(eq=False, slots=True)
class Group:
    data: MultiData
    members: Indices
    origin: int | None  # None for a commodity that stays by itself
    has_negative_cost: bool  # on some arc that is open to the group

    @property
    def follows_tree(self) -> bool:
        """Whether one shortest-path tree holds its cheapest flow."""
        return self.origin is not None and not self.has_negative_cost

    @property
    def terms_class(self) -> int:
        return int(self.data.terms_class[self.members[0]])

    def supply(self) -> Floats:
        return self.data.supply_of(self.members)

    def terms(self) -> tuple[Floats, Floats]:
        """The cost and the group's own capacity on each arc."""
        cost, limit = self.data.terms_of(int(self.members[0]))
        return cost, limit if self.origin is None else np.where(limit > 0, np.inf, 0.0)


def group_commodities(data: MultiData, *, merged: bool = True) -> list[Group]:
    """Groups with the same terms come together, and those that stay by themselves come last."""
    classes, samples, class_of = np.unique(data.terms_class, return_index=True, return_inverse=True)
    tightest, is_negative = np.empty(len(classes)), np.empty(len(classes), np.bool_)
    for index, sample in enumerate(samples.tolist()):
        cost, limit = data.terms_of(sample)
        tightest[index] = limit[(limit > 0) & (limit < data.capacity)].min(initial=np.inf)
        is_negative[index] = (cost[limit > 0] < 0).any()

    commodity, node, amount = data.supplies
    origin = np.zeros(data.num_commodities, np.int32)
    origin[commodity[amount > 0]] = node[amount > 0]
    sources = np.bincount(commodity[amount > 0], minlength=data.num_commodities)
    # Without negative costs, no arc need carry more of a commodity than there is of it.
    negative = is_negative[class_of]
    most = np.where(negative, np.inf, data.supplied)
    free = (sources <= 1) & (tightest[class_of] >= most) & (merged and data.num_nodes > 0)

    together = np.flatnonzero(free).astype(np.int32)
    keys = pair_keys(class_of[together], origin[together])
    order = np.argsort(keys, kind="stable")
    together, starts = together[order], np.flatnonzero(np.diff(keys[order], prepend=-1))
    parts = (together[start:stop] for start, stop in pairwise([*starts.tolist(), len(together)]))
    shared = zip(parts, origin[together[starts]].tolist(), strict=True)
    alone = [(part, None) for part in np.flatnonzero(~free).astype(np.int32)[:, np.newaxis]]
    return [Group(data, part, at, bool(negative[part[0]])) for part, at in (*shared, *alone)]
