"""The means of simulated quantities, and their standard errors, gathered batch by batch.

In an array of samples the first axis has the samples, such as years, and the others have the quantities.
"""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Floats, ratio


def standard_error(samples: Floats) -> float:
    """Of the mean of one quantity whose samples are all at hand. NaN for a single sample."""
    return float(samples.std(ddof=1) / np.sqrt(len(samples))) if len(samples) > 1 else np.nan


@dataclass
class Moments:
    """The first two moments of some quantities. With d = sample − origin, they are kept as Σ d and Σ d².

    >>> moments = Moments.empty(2)
    >>> moments.add(np.array([[1.0, 10], [3, 10]]))
    >>> moments.mean, moments.error
    (array([ 2., 10.]), array([1., 0.]))
    """

    count: int
    origin: Floats | float
    sums: Floats
    # Σ d² by quantity; or, with covariances, the matrix Σ dᵢ·dⱼ over the last axis of the quantities.
    products: Floats

    @staticmethod
    def empty(quantities: int) -> "Moments":
        """For very many quantities: no covariances, and an origin of 0, so that `add` copies no samples."""
        return Moments(0, 0.0, np.zeros(quantities), np.zeros(quantities))

    @staticmethod
    def with_covariances(samples: Floats) -> "Moments":
        """The origin is the mean, so that rounding gives no error to a quantity that never varies."""
        mean = samples.mean(axis=0)
        deviations = samples - mean
        products = (deviations[..., :, None] * deviations[..., None, :]).sum(axis=0)
        return Moments(len(samples), mean, np.zeros_like(mean), products)

    def add(self, samples: Floats) -> None:
        """In place."""
        deviations = samples - self.origin if np.any(self.origin) else samples
        self.count += len(samples)
        self.sums += deviations.sum(axis=0)
        summed_products = "s...i,s...j->...ij" if self._has_covariances else "si,si->i"
        self.products += np.einsum(summed_products, deviations, deviations)

    def __add__(self, other: "Moments") -> "Moments":
        """Two batches together, about their joint mean: the products within each, and those between them."""
        count, gap = self.count + other.count, other.mean - self.mean
        mean = self.mean + gap * (other.count / count)
        within = self.count * self._central_moment + other.count * other._central_moment
        between = self._square(gap) * (self.count * other.count / count)
        return Moments(count, mean, np.zeros_like(mean), within + between)

    @property
    def mean(self) -> Floats:
        return self.origin + self.sums / self.count

    @property
    def error(self) -> Floats:
        """The standard error of each mean. NaN after a single sample."""
        variance = self._central_moment
        if self._has_covariances:
            variance = np.diagonal(variance, axis1=-2, axis2=-1)
        return np.sqrt(ratio(np.maximum(variance, 0), self.count - 1))

    def quotient(self, top: int, bottom: int) -> tuple[Floats, Floats]:
        """One mean over another, and its standard error by the delta method. It needs the covariances."""
        assert self._has_covariances
        value = ratio(self.mean[..., top], self.mean[..., bottom])
        covariance = ratio(self._central_moment, self.count - 1)
        variance = (
            covariance[..., top, top]
            - 2 * value * covariance[..., top, bottom]
            + value**2 * covariance[..., bottom, bottom]
        )
        return value, ratio(np.sqrt(np.maximum(variance, 0)), self.mean[..., bottom])

    @property
    def _has_covariances(self) -> bool:
        return self.products.ndim > self.sums.ndim

    @property
    def _central_moment(self) -> Floats:
        """E[d²] − E[d]², laid out as `products`."""
        return self.products / self.count - self._square(self.sums / self.count)

    def _square(self, values: Floats) -> Floats:
        """Laid out as `products`."""
        return values[..., :, None] * values[..., None, :] if self._has_covariances else values**2
