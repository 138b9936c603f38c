"""The limit on BLAS threads, which fits on several threads share."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

from spath_core.work import one_thread_for_algebra


def blas_threads():
    return {pool["num_threads"] for pool in ThreadpoolController().select(user_api="blas").info()}


@pytest.fixture
def other_thread():
    """Runs a call on a second thread, with BLAS at two threads to begin with."""
    with ThreadpoolController().limit(limits=2, user_api="blas"), ThreadPoolExecutor(1) as pool:
        if blas_threads() != {2}:
            pytest.skip("This BLAS has no threads to limit.")
        yield lambda call, *arguments: pool.submit(call, *arguments).result()


def test_a_thread_that_has_fitted_does_not_keep_another_from_limiting_blas(other_thread):
    limited = one_thread_for_algebra()(blas_threads)
    assert [limited(), other_thread(limited), limited(), blas_threads()] == [{1}, {1}, {1}, {2}]


def test_the_limit_lasts_until_the_last_of_two_overlapping_fits_ends(other_thread):
    later = one_thread_for_algebra()
    with one_thread_for_algebra():
        other_thread(later.__enter__)
    assert blas_threads() == {1}
    other_thread(later.__exit__, None, None, None)
    assert blas_threads() == {2}
