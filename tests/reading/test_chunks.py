"""Chunks that are read directly, against the library's reading of the same file."""

import itertools
import zlib

import h5py
import netCDF4
import numpy as np
import pytest
from extraction import extracted

from rlargest.errors import InputError
from rlargest.readers.netcdf import chunks
from rlargest.readers.netcdf.chunks import Chunks
from rlargest.readers.netcdf.opening import open_dataset
from rlargest.readers.sources import Source

SIZES = {"time": 23, "lat": 7, "lon": 10}


@pytest.fixture(autouse=True)
def small_chunks_too(monkeypatch):
    monkeypatch.setattr(chunks, "LEAST_BYTES", 0)


def written(path, kind="f4", dims=tuple(SIZES), chunk=(1, 7, 10), steps=23, **storage):
    sizes = dict(zip(SIZES, chunk, strict=True))
    with netCDF4.Dataset(path, "w") as dataset:
        for name, units in zip(SIZES, ("days since 2001-01-01", "degrees_north", "degrees_east"), strict=True):
            dataset.createDimension(name, None if name == "time" else SIZES[name])
            dataset.createVariable(name, "f8", (name,)).units = units
            dataset[name][:] = np.arange(SIZES[name])
        rain = dataset.createVariable("pr", kind, dims, chunksizes=[sizes[d] for d in dims], **{"zlib": True} | storage)
        rain.units, shape = "mm", [(SIZES | {"time": steps})[dim] for dim in dims]
        values = np.random.default_rng(1).uniform(0, min(30_000, 100 ** np.dtype(kind).itemsize), shape)
        rain[tuple(map(slice, shape))] = values.astype(kind)
    return path


def is_read_directly(path):
    """Also check a pass through time, and boxes and planes in any order."""
    source, rng = Source(str(path), path.name), np.random.default_rng(2)
    requests = [{"time": slice(t, min(t + 4, 23)), "lat": slice(0, 7), "lon": slice(0, 10)} for t in range(0, 23, 4)]
    for _ in range(8):
        box = {dim: slice(*np.sort(rng.choice(size + 1, 2, replace=False))) for dim, size in SIZES.items()}
        requests += [box, box | {"lat": int(rng.integers(7))}]
    with open_dataset(source) as dataset:
        rain = dataset["pr"]
        reader = Chunks(rain, source, "time")
        for request in requests:
            where = tuple(request[dim] for dim in rain.dimensions)
            np.testing.assert_array_equal(reader.read(where), rain[where], strict=True)
        direct = reader.stored is not None
        reader.close()
    return direct


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("chunk", [(1, 7, 10), (5, 3, 4), (23, 1, 2), (30, 7, 3)])
def test_every_shape_of_chunk_and_order_of_dimensions(tmp_path, chunk, shuffle):
    for dims in itertools.permutations(SIZES):
        assert is_read_directly(written(tmp_path / "a.nc", dims=dims, chunk=chunk, shuffle=shuffle))


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("kind", ["f8", "i1", "u1", "i2", "u2", "i4", "i8"])
def test_every_type(tmp_path, kind, shuffle):
    assert is_read_directly(written(tmp_path / "a.nc", kind, chunk=(5, 3, 4), shuffle=shuffle))


@pytest.mark.parametrize(
    "storage", [{"fletcher32": True}, {"kind": ">f4", "endian": "big"}, {"zlib": False}, {"steps": 9}]
)
def test_other_storage_is_left_to_the_library(tmp_path, storage):
    assert not is_read_directly(written(tmp_path / "a.nc", **storage))


def test_a_chunk_that_was_never_written(tmp_path):
    with netCDF4.Dataset(path := written(tmp_path / "a.nc", steps=9), "a") as dataset:
        dataset["pr"][22] = 1
    assert not is_read_directly(path)


def test_a_chunk_that_skipped_the_shuffle(tmp_path):
    with h5py.File(path := written(tmp_path / "a.nc", shuffle=True), "a") as file:
        file["pr"].id.write_direct_chunk((3, 0, 0), b"another size, so that the mask is stored")
        file["pr"].id.write_direct_chunk((3, 0, 0), zlib.compress(np.arange(70, dtype="f4").tobytes()), filter_mask=1)
    assert not is_read_directly(path)


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: data[:-1] + bytes([data[-1] ^ 1])])
def test_a_corrupt_chunk_is_explained(tmp_path, damage):
    with h5py.File(path := written(tmp_path / "a.nc", "i1"), "a") as file:
        stored = file["pr"].id
        stored.write_direct_chunk((9, 0, 0), damage(stored.read_direct_chunk((9, 0, 0))[1]))
    with pytest.raises(InputError, match=r"a\.nc: this NetCDF file is truncated or corrupt \(NetCDF: HDF error\)"):
        extracted(path)


def test_a_pass_through_time_inflates_each_chunk_once(tmp_path, monkeypatch):
    source, origins, inflate = Source(str(written(tmp_path / "a.nc", chunk=(5, 3, 4))), "a.nc"), [], Chunks._inflate
    monkeypatch.setattr(Chunks, "_inflate", lambda self, origin: origins.append(origin) or inflate(self, origin))
    with open_dataset(source) as dataset:
        reader = Chunks(dataset["pr"], source, "time")
        for start in range(0, 23, 2):
            reader.read([slice(start, min(start + 2, 23)), slice(0, 7), slice(0, 10)])
            assert len(reader.held) <= 9
        reader.close()
    assert sorted(origins) == list(itertools.product(range(0, 23, 5), range(0, 7, 3), range(0, 10, 4)))
