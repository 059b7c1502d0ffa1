"""The paper's test graphs (section 5.1): random communities, with a wanted modularity."""

import numpy as np
from graphs import Graph, simple
from scipy import optimize


def homogeneous(n, gamma, alpha, modularity, seed=0):
    """Make n**gamma equal communities, with an internal degree of alpha ln(size)."""
    count = round(n**gamma)
    sizes = n // count + (np.arange(count) < n % count)
    return _wire(sizes, alpha * np.log(sizes), modularity, np.random.default_rng(seed))


def heterogeneous(n, gamma, alphas, exponent, modularity, seed=0):
    """Draw sizes from a shifted power law, and each alpha uniformly from a range.

    The paper does not give the range of sizes: here a quarter to eight times their mean.
    """
    rng, mean = np.random.default_rng(seed), n ** (1 - gamma)
    possible = np.arange(max(round(mean / 4), 3), round(8 * mean))

    def chances(shift):
        weights = (possible + shift) ** -exponent
        return weights / weights.sum()

    shift = optimize.brentq(lambda shift: chances(shift) @ possible - mean, 0.5 - possible[0], 1e6)
    drawn = rng.choice(possible, round(n**gamma), p=chances(shift))
    sizes = np.diff(np.round(np.cumsum([0, *drawn]) * n / drawn.sum())).astype(int)
    return _wire(sizes, rng.uniform(*alphas, len(sizes)) * np.log(sizes), modularity, rng)


def _wire(sizes, degrees, modularity, rng):
    degrees = np.minimum(degrees, sizes - 1)
    volumes, n = sizes * degrees, int(sizes.sum())
    beta = 1 / (modularity + np.square(volumes / volumes.sum()).sum()) - 1
    labels, inside = np.repeat(np.arange(len(sizes)), sizes), []
    for first, count, degree in zip(np.cumsum(sizes) - sizes, sizes, degrees, strict=True):
        inside.append(
            first + np.argwhere(np.triu(rng.random((count, count)) * (count - 1) < degree, 1))
        )

    wanted, outside = round(beta * volumes.sum() / 2), np.empty((0, 2), int)
    for _ in range(100):  # Draw again for the edges that fell inside, or on one another.
        ends = rng.choice(n, (max(wanted - len(outside), 0), 2), p=degrees[labels] / volumes.sum())
        ends = ends[labels[ends[:, 0]] != labels[ends[:, 1]]]
        if not len(ends):
            break
        outside = simple(n, *np.concatenate([outside, ends]).T)
    return Graph(n, np.concatenate([*inside, outside]), labels=labels)
