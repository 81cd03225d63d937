"""Perfect hashing of n-grams, so that a look-up reads exactly one slot. The kernel mirrors it.

A hash picks a bucket, the bucket's seed picks the slot, and the slot's 31-bit fingerprint says
whether the n-gram is there (Belazzougui, Botelho and Dietzfelbinger's hash-and-displace).
Arithmetic wraps at 64 bits.
"""

import torch
from torch import Tensor

_LOAD = 0.94
_BUCKET_SIZE = 3


def _high(hashes: Tensor) -> Tensor:
    return (hashes >> 32) & 0xFFFFFFFF


def extend(hashes: Tensor, units: Tensor) -> Tensor:
    """The hash of an n-gram with one more unit. The empty n-gram's hash is 0."""
    mixed = (hashes + units + 1) * 0x2545F4914F6CDD1D
    return mixed ^ _high(mixed)


def skip_hash(first: Tensor, last: Tensor) -> Tensor:
    """The hash of two units with any one between them."""
    return extend(
        extend(extend(torch.zeros_like(first), first), torch.full_like(first, 65536)), last
    )


def fingerprint(hashes: Tensor) -> Tensor:
    return (hashes & 0x7FFFFFFF) | 1  # an empty slot holds 0


def _place(hashes: Tensor, seeds: Tensor, size: int) -> Tensor:
    return _high((hashes ^ (seeds * 0x5851F42D4C957F2D)) * 0x2545F4914F6CDD1D) * size >> 32


def slots(hashes: Tensor, seeds: Tensor, size: int) -> Tensor:
    return _place(hashes, seeds[_high(hashes) * seeds.shape[0] >> 32].long(), size)


def build_seeds(hashes: Tensor) -> tuple[Tensor, int]:
    """Seeds that send distinct `hashes` to distinct slots, and the number of slots."""
    size = (int(len(hashes) / _LOAD) + 64) // 8 * 8
    seeds = torch.zeros(len(hashes) // _BUCKET_SIZE + 1, dtype=torch.long)
    buckets, order = (_high(hashes) * len(seeds) >> 32).sort()
    sizes = torch.bincount(buckets)[buckets]
    taken = torch.zeros(size, dtype=torch.bool)
    claims = torch.zeros(size, dtype=torch.long)
    # Large buckets go first, while there is room. All buckets of one size try a seed at once.
    for width in reversed(sizes.unique().tolist()):
        members = hashes[order[sizes == width]].view(-1, width)
        pending = buckets[sizes == width][::width]
        while len(pending):
            places = _place(members, seeds[pending].unsqueeze(1), size)
            free = (~taken[places].any(1)).nonzero()[:, 0]
            wanted = places[free].flatten()
            tickets = torch.arange(len(wanted))
            claims.scatter_reduce_(0, wanted, tickets, "amin", include_self=False)
            placed = free[(claims[wanted] == tickets).view(-1, width).all(1)]
            taken[places[placed]] = True
            waiting = torch.ones(len(pending), dtype=torch.bool).index_fill_(0, placed, False)
            members, pending = members[waiting], pending[waiting]
            seeds[pending] += 1
    assert int(seeds.max()) < 1 << 15
    return seeds.short(), size
