import numpy as np
import pandas as pd
import pytest

from stormrisk import read_hindcast


@pytest.fixture
def sea():
    """A day of simulated hours, with a peak of 6.4 m at noon."""
    rise = 12 - abs(np.arange(24) - 12)
    time = pd.date_range("2020-01-13", periods=24, freq="h")
    return pd.DataFrame(
        {"time": time, "hs": (1.6 + 0.4 * rise).round(1), "period": (7.3 + 0.2 * rise).round(1)}
    )


@pytest.fixture
def read(tmp_path):
    """Text, bytes, a table or a dataset, by way of a file."""

    def write_and_read(content, **options):
        file = tmp_path / "site.csv"
        if hasattr(content, "to_netcdf"):
            content.to_netcdf(file)
        else:
            content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_hindcast(file, **options)

    return write_and_read
