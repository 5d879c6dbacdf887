import pytest


@pytest.fixture
def indices():
    """A result's indices, or their CVs, as {series: {year: value}}."""
    return lambda result, column="index": {
        name: rows.set_index("year")[column].to_dict()
        for name, rows in result.indices.groupby("series")
    }
