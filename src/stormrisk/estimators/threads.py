"""One BLAS thread for the estimators' algebra: faster at these sizes, and the same on any core count."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_outside: ContextVar[int] = ContextVar("BLAS threads outside the estimator", default=1)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    token = _outside.set(max([_outside.get(), *(lib.num_threads for lib in _blas().lib_controllers)]))
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _outside.reset(token)


@contextmanager
def callers_threads() -> Iterator[None]:
    """Give a user's simulator back the threads that it would have had."""
    if _outside.get() == 1:
        yield
    else:
        with _blas().limit(limits=_outside.get()):
            yield
