import os

import numpy as np
import pytest
from hypothesis import settings

# The tests run one to a core, and so must the kernels and commands that they start.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start with the largest files, so that the workers finish together."""
    items.sort(key=lambda item: (-item.path.stat().st_size, item.path))


@pytest.fixture
def rng():
    return np.random.default_rng(20250305)
