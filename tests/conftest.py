import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and scenarios beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs the third-party data in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"
