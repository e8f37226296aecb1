"""Turns what users give for a case into the few types that the library takes. The library checks the keys."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError

_DEEPEST = 64
_DATA_SUFFIXES = (b".tif", b".tiff", b".png", b".npy", b".npz", b".h5", b".mhd", b".mha", b".raw")


def as_array(value: object, key: str) -> NDArray[Any]:
    """An array that the library can read. It is a copy only if the numbers are of an unusual width."""
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call]
        raise InputError(f"{key}: the array has masked values. Say what they stand for, with filled(); "
                         "a permeability of 0 is solid.")
    if hasattr(value, "units") and hasattr(value, "magnitude"):
        raise InputError(f"{key}: cutflux does not convert units. Give the magnitude, in those of the case.")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    if array.dtype.kind not in "buif":
        found = f"an array of {array.dtype}" if isinstance(value, np.ndarray) else type(value).__name__
        raise InputError(f"{key}: expected an array of booleans or real numbers but found {found}. Convert it.")
    if array.dtype.kind == "f" and array.dtype.itemsize not in (4, 8):
        return array.astype(np.float32 if array.dtype.itemsize < 4 else np.float64)
    return array


def _plain_key(key: object) -> bytes:
    # Labels are whole numbers, which may have come out of an array of any type.
    is_whole = isinstance(key, (numbers.Real, np.bool_)) and float(key).is_integer()
    return os.fsencode(str(int(float(key))) if is_whole else str(key))  # type: ignore[arg-type]


def plain_table(table: Mapping[Any, object], prefix: str = "", depth: int = 0) -> dict[bytes, Any]:
    """The same keys and values as booleans, floats, bytes, arrays, lists and dicts."""
    plain = {}
    for key, value in table.items():
        if _plain_key(key) in plain:
            raise InputError(f"{prefix}{key}: the key is given twice. Remove one.")
        plain[_plain_key(key)] = _plain(value, f"{prefix}{key}", depth + 1)
    return plain


def _plain(value: object, key: str, depth: int) -> Any:
    if depth > _DEEPEST:
        raise InputError(f"{key}: dicts and lists are nested more than {_DEEPEST} deep. Does one hold itself?")
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsencode(value)
    if isinstance(value, Mapping):
        return plain_table(value, f"{key}.", depth)
    if isinstance(value, (list, tuple, range)):
        return [_plain(item, f"{key}.{index}", depth + 1) for index, item in enumerate(value)]
    if hasattr(value, "__array__") or isinstance(value, memoryview):
        array = as_array(value, key)
        return array if array.ndim > 0 else _plain(array.item(), key, depth)
    remedy = ('Give a formula as text, like "1 + x^2", or an array of its values.' if callable(value)
              else "Leave the key out." if value is None else "Give a number, text, a list, a dict or an array.")
    raise InputError(f"{key}: a case cannot hold {value!r:.60}. {remedy}")


def path_of(path: object, name: str) -> bytes:
    """A path that is not empty, since the library takes an empty one for none."""
    if not isinstance(path, (str, bytes, os.PathLike)) or not os.fspath(path) or b"\0" in os.fsencode(path):
        raise InputError(f"{name}: expected a path but found {path!r:.60}.")
    return os.fsencode(path)


def is_case(value: object) -> bool:
    """Is it a file or a dict, and so no array?"""
    return isinstance(value, (str, bytes, os.PathLike, Mapping))


def case_from(case: object) -> _core.Case:
    """From a file or a dict."""
    if not is_case(case):
        raise InputError(f"case: expected the path of a file, or a dict, but found {type(case).__name__}. "
                         'In a dict, an array goes under the key "file".')
    if not isinstance(case, Mapping):
        path = path_of(case, "case")
        if path.lower().endswith(_DATA_SUFFIXES):
            raise InputError(f"case: {os.fsdecode(path)} is named as a data file, not a case. Read it into an array, "
                             'or name it in a case under the key "file".')
        return _core.Case(path)
    stated = _core.Case(b"")
    stated.set(plain_table(case))
    return stated


def case_of_array(medium: object, spacing: float | Sequence[float], warn: Callable[[str], object]) -> _core.Case:
    """A case with a cell for each voxel."""
    lengths = as_array(spacing, "spacing").astype(float).ravel().tolist()
    array = as_array(medium, "case")
    if array.ndim == 3 and 2 <= array.shape[2] <= 4 and min(array.shape[:2]) > 4 * array.shape[2] and len(lengths) != 3:
        warn(f"The array is taken for a volume {array.shape[2]} voxels wide along x. If its last index is a colour or "
             "a direction, give one of those; if not, a spacing for each of x, y and z says so.")
    return _core.Case.of(array, lengths)
