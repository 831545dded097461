import tracemalloc

import numpy as np
import pytest
from pytest import approx

from confia.engine.moments import Moments, standard_error

SAMPLES = np.random.default_rng(0).gamma(2, size=(50, 3)) @ np.array([[1, 2, 0], [0, 1, 0], [0, 0, 5.0]])


def without_covariances(samples):
    moments = Moments.empty(samples.shape[1])
    moments.add(samples)
    return moments


@pytest.mark.parametrize("start", [without_covariances, Moments.with_covariances])
def test_batches_give_the_moments_of_all_their_samples(start):
    added = start(SAMPLES[:7])
    added.add(SAMPLES[7:30])
    moments = added + start(SAMPLES[30:31])
    moments.add(SAMPLES[31:])
    assert moments.count == 50
    assert moments.mean == approx(SAMPLES.mean(axis=0), rel=1e-12)
    assert moments.error == approx([standard_error(column) for column in SAMPLES.T], rel=1e-12)


def test_the_error_of_a_quotient_is_that_of_its_residual():
    by_area = np.stack([SAMPLES, SAMPLES[:, ::-1]], axis=1)
    moments = Moments.with_covariances(by_area[:20]) + Moments.with_covariances(by_area[20:40])
    moments.add(by_area[40:])
    values, errors = moments.quotient(0, 1)
    for area in range(2):
        top, bottom = by_area[:, area, 0], by_area[:, area, 1]
        assert values[area] == approx(top.mean() / bottom.mean())
        assert errors[area] == approx(standard_error(top - values[area] * bottom) / bottom.mean())


def test_a_quantity_that_never_varies_has_no_error():
    batch = Moments.with_covariances(np.full((7, 1), 87_600.3))
    assert (batch + batch).error < 1e-10


def test_one_sample_has_no_standard_error():
    assert np.isnan(without_covariances(SAMPLES[:1]).error).all()
    assert np.isnan(Moments.with_covariances(SAMPLES[:1]).error).all()
    assert np.isnan(standard_error(SAMPLES[0, :1]))


def test_many_quantities_are_added_without_a_copy_of_the_samples():
    moments, samples = Moments.empty(10_000), np.ones((40, 10_000))
    tracemalloc.start()
    try:
        moments.add(samples)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < samples.nbytes / 10
