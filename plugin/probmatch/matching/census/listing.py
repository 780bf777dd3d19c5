"""Weigh every connected set of vertices once, by Wernicke's ESU (IEEE/ACM TCBB, 2006).

A set grows from its highest vertex. Each vertex that joins offers those of its neighbours that were not on offer yet,
and the next vertex must have been offered after it.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.weighing import Scales, add_chances, put, weigh_set
from probmatch.model.patterns.motifs import MOST_VERTICES
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int8, Int32, Struct


class Listing(Struct):
    offered: Span[Int32]  # vertices, of which the first is the set's highest
    is_offered: Span[Int8]  # by vertex
    # By place in the set: the offer that is tried next, and where those that it may take end.
    next_offers: Span[Int32]
    ends: Span[Int32]


def make_listing(vertices: int) -> Listing:
    return Listing(
        offered=np.empty(vertices, np.int32),
        is_offered=np.zeros(vertices, np.int8),
        next_offers=np.empty(MOST_VERTICES, np.int32),
        ends=np.empty(MOST_VERTICES, np.int32),
    )


@routine
def list_sets(scales: Scales, listing: Listing) -> bool:
    """Returns False if the steps ran out. The tally then has some of the occurrences."""
    for highest in range(len(listing.offered)):
        listing.offered[0] = highest
        listing.next_offers[0], listing.ends[0] = 0, 1
        place = 0
        while place >= 0:
            if exhausted(scales.meter):
                return False
            if listing.next_offers[place] == listing.ends[place]:
                _withdraw_offers(listing, place)
                place -= 1
                continue
            put(scales, place, listing.offered[listing.next_offers[place]])
            listing.next_offers[place] += 1
            if place == scales.tally.size - 1:
                weigh_set(scales, 1.0)
                add_chances(scales)
            else:
                _offer_neighbours(scales, listing, place)
                place += 1
    return True


@inline
def _offer_neighbours(scales: Scales, listing: Listing, place: int) -> None:
    vertex = scales.vertices[place]
    end = listing.ends[place]
    for number in range(scales.neighbour_starts[vertex], scales.neighbour_starts[vertex + 1]):
        neighbour = scales.neighbours[number]
        if neighbour < listing.offered[0] and not listing.is_offered[neighbour]:
            listing.is_offered[neighbour] = 1
            listing.offered[end] = neighbour
            end += 1
        scales.meter.steps += 1
    listing.next_offers[place + 1] = listing.next_offers[place]
    listing.ends[place + 1] = end


@inline
def _withdraw_offers(listing: Listing, place: int) -> None:
    if place > 0:
        for offer in range(listing.ends[place - 1], listing.ends[place]):
            listing.is_offered[listing.offered[offer]] = 0
