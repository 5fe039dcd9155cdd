import pytest


@pytest.fixture
def save(tmp_path):
    """Writes a dataset as NetCDF, and gives its path."""

    def saved(dataset, name="a.nc", **options):
        dataset.to_netcdf(tmp_path / name, **options)
        return tmp_path / name

    return saved
