"""The distances between rigid jobs, the pairs that fit well, and a short tour."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.tours import assignment
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from heuristics.project.flow_shop.rigid import RigidShop

_NEAR, _NEAR_FOR_ASSIGNMENT = 8, 24
_BLOCK_CELLS = 200_000
_BALANCING_ROUNDS, _SOFTNESS = 20, 0.15


class Distances(NamedTuple):
    """The tables that all threads share. A dummy job, the last, stands before and after the others."""

    distance: Ints
    near: Ints
    """By job, those that follow it with the least waste."""
    tour: Ints
    """An order of the jobs with a short makespan."""


def distances(shop: RigidShop, run: Run) -> Distances | None:
    """The tables; None if the run ends first."""
    jobs = np.arange(shop.jobs)
    distance = np.full((shop.jobs + 1, shop.jobs + 1), 0)
    distance[-1, :-1], distance[:-1, -1] = shop.opening(), shop.span
    for block in np.array_split(jobs, 1 + shop.jobs**2 // _BLOCK_CELLS):
        if run.done:
            return None
        distance[block, :-1] = shop.distance(block[:, None], jobs)
    waste = _waste(distance, shop.typical_duration)
    if run.done:
        return None
    counts = min(_NEAR, shop.jobs), min(_NEAR_FOR_ASSIGNMENT, shop.jobs)
    near = np.argpartition(waste, [count - 1 for count in counts], axis=1)[:, : counts[1]]
    # The arcs of the greedy tour make sure that there is an assignment.
    follower = _greedy_followers(waste)
    if run.done:
        return None
    after = np.column_stack([near, follower])
    assigned = assignment(distance, np.repeat(np.arange(len(after)), after.shape[1]), after.ravel())
    return Distances(
        distance, near[:, : counts[0]].copy(), _patch(distance, follower if assigned is None else assigned)
    )


def _waste(distance: Ints, duration: float) -> Floats:
    """The distances less a price for entering each job, so that no job is the favourite of all.

    The prices are those of a softened assignment problem, by Sinkhorn's balancing.
    """
    waste = distance / (_SOFTNESS * duration)
    np.fill_diagonal(waste, np.inf)
    waste -= waste.min(axis=1, keepdims=True)
    waste -= waste.min(axis=0)
    weight, column = np.exp(-np.minimum(waste, 100)), np.ones(len(waste))
    for _ in range(_BALANCING_ROUNDS):
        column = 1 / np.einsum("ij,i->j", weight, 1 / np.einsum("ij,j->i", weight, column))
    waste -= np.log(column)
    return waste


def _greedy_followers(waste: Floats) -> Ints:
    """The tour that always goes on to the job with the least waste."""
    job = dummy = len(waste) - 1
    follower, closed = np.full(len(waste), dummy), np.zeros(len(waste))
    for _ in range(dummy):
        closed[job] = np.inf
        follower[job] = np.argmin(waste[job] + closed)
        job = follower[job]
    return follower


def _patch(distance: Ints, follower: Ints) -> Ints:
    """Join the circuits into one tour, each time by the cheapest exchange of two followers (Karp)."""
    nodes, dummy = np.arange(len(follower)), len(follower) - 1
    while True:
        tour = [follower[dummy]]
        while tour[-1] != dummy:
            tour.append(follower[tour[-1]])
        if len(tour) == len(nodes):
            return np.array(tour[:-1])
        inside, outside, own = np.array(tour), np.setdiff1d(nodes, tour), distance[nodes, follower]
        extra = distance[np.ix_(inside, follower[outside])] + distance[np.ix_(outside, follower[inside])].T
        one, other = np.unravel_index(np.argmin(extra - own[inside, None] - own[outside]), extra.shape)
        pair = np.array([inside[one], outside[other]])
        follower[pair] = follower[pair[::-1]]
