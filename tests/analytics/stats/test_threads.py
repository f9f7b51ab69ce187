from threadpoolctl import threadpool_info, threadpool_limits

from analytics.stats.threads import one_blas_thread


def _threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_the_limit_lasts_until_the_last_of_several_fits_ends():
    with one_blas_thread():  # Loads every BLAS, so that the next line reaches them all.
        pass
    with threadpool_limits(2, "blas"):
        at_first = _threads()
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert _threads() == {1}
        second.__exit__(None, None, None)
        assert _threads() == at_first
