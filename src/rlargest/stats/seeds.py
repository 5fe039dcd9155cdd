"""Random streams that depend on the seed and the site alone, never on shards, cores or order."""

import hashlib
from collections.abc import Iterable

import numpy as np


def site_seeds(seed: int, sites: Iterable[object]) -> np.ndarray:
    """One 64-bit seed per site id."""
    digests = (hashlib.blake2b(f"{seed} {site}".encode(), digest_size=8).digest() for site in sites)
    return np.frombuffer(b"".join(digests), dtype="<u8")


def stream(site_seed: int, purpose: str) -> np.random.Generator:
    """A site's generator for one purpose, so that turning one option on leaves the draws of the others alone."""
    return np.random.default_rng([int(site_seed), *purpose.encode()])
