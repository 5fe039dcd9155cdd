"""Variables and datasets that answer as netCDF4's do, with values from Zarr or from other variables."""

import zipfile
from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass
from math import prod
from pathlib import PurePosixPath
from typing import Any, Self

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.sources import ZARR_MARKS, Source

Key = tuple[slice | int, ...]  # One for each dimension.


class WithAttributes:
    """Attributes, by netCDF4's calls."""

    attributes: Mapping[str, Any]

    def ncattrs(self) -> list[str]:
        return list(self.attributes)

    def getncattr(self, name: str) -> Any:
        return self.attributes[name]

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("attributes", ()):
            raise AttributeError(name)
        return self.attributes[name]


@dataclass
class View(WithAttributes):
    """A variable. Its values are never masked or scaled."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: Any
    attributes: Mapping[str, Any]
    read: Callable[[Key], np.ndarray]
    chunks: list[int] | str = "contiguous"

    def __post_init__(self) -> None:
        self.ndim, self.size, self.datatype = len(self.shape), prod(self.shape), self.dtype

    @classmethod
    def of(cls, name: str, dimensions: tuple[str, ...], values: np.ndarray, attributes: Mapping[str, Any]) -> Self:
        """Of values that are in memory."""
        return cls(name, dimensions, values.shape, values.dtype, attributes, values.__getitem__)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        given = () if key is ... else tuple(key) if isinstance(key, tuple | list) else (key,)
        return np.array(self.read(given + (slice(None),) * (self.ndim - len(given))))

    def chunking(self) -> list[int] | str:
        return self.chunks

    def filters(self) -> dict[str, bool]:
        return {"zlib": False}  # So that no one looks for its chunks in a file.

    def _nothing_to_set(self, *settings: object) -> None:
        pass

    set_auto_maskandscale = set_auto_scale = set_auto_chartostring = set_var_chunk_cache = _nothing_to_set


@dataclass
class Views(WithAttributes):
    """A dataset of views, or of a file's own variables beside them."""

    variables: dict[str, Any]
    attributes: Mapping[str, Any]
    close: Callable[[], object]

    @property
    def dimensions(self) -> dict[str, Sized]:
        return {dim: range(n) for v in self.variables.values() for dim, n in zip(v.dimensions, v.shape, strict=True)}

    def __getitem__(self, name: str) -> Any:
        return self.variables[name]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def attributes_of(holder: Any) -> dict[str, Any]:
    """Of a variable or a dataset."""
    return {name: holder.getncattr(name) for name in holder.ncattrs() if name != "_NCProperties"}


def open_zarr(source: Source) -> Any:
    """A Zarr folder or archive, with its values left raw."""
    import xarray  # Both are slow to import.
    import zarr

    try:
        store: Any = source.path
        group = ""
        if zipfile.is_zipfile(source.path):
            with zipfile.ZipFile(source.path) as archive:
                marks = [path for path in map(PurePosixPath, archive.namelist()) if path.name in ZARR_MARKS]
            store = zarr.storage.ZipStore(source.path, mode="r")
            group = "/".join(min(marks, key=lambda path: len(path.parts)).parts[:-1])
        dataset = xarray.open_zarr(store, group or None, chunks=None, decode_cf=False, consolidated=False)
    except Exception as error:  # Each of its codecs has errors of its own.
        raise InputError(f"{source}: this Zarr store is incomplete or corrupt ({error}). Write it again.") from None

    def view(name: str, variable: Any) -> View:
        def read(key: Key) -> np.ndarray:
            try:
                return variable[key].values
            except Exception as error:
                raise InputError(f"{source}: a chunk of {name} is corrupt ({error}). Write the store again.") from None

        dtype = variable.dtype if variable.dtype.kind in "fiub" or variable.dtype == "S1" else str
        chunks = list(variable.encoding.get("chunks") or variable.shape)
        return View(name, variable.dims, variable.shape, dtype, variable.attrs, read, chunks)

    variables = {str(name): view(str(name), variable) for name, variable in dataset.variables.items()}
    return Views(variables, dataset.attrs, store.close if isinstance(store, zarr.storage.ZipStore) else dataset.close)
