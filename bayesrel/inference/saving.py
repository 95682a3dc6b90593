"""The saved fit: one netCDF file in ArviZ's layout, with the settings as JSON and no pickle.

The JSON holds the fields of the dataclasses below, and of those that they name. Add a field only with
a default; any other change needs a new FORMAT and a migration in ``read``.
"""

import functools
import hashlib
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import TypeAdapter

import bayesrel
from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.errors import InputError
from bayesrel.files import PathLike, replacing
from bayesrel.inference.diagnostics import Diagnostics
from bayesrel.specification.model import LifeModel
from bayesrel.summary import Caveat
from bayesrel.units import Unit

FORMAT = 1


@dataclass(frozen=True)
class Settings:
    model: LifeModel
    interval: float
    seed: int
    use: dict[str, str]
    caveats: tuple[Caveat, ...]
    diagnostics: Diagnostics | None
    versions: dict[str, str]
    profiled: bool = False


@dataclass(frozen=True)
class _Layout:
    """What life data hold besides their arrays."""

    unit: Unit
    stresses: dict[str, Unit]
    columns: list[str]
    source: str
    reading: Sequence[tuple[str, str]]
    warnings: Sequence[Caveat]
    unused: tuple[str, ...] = ()


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pymc", "nutpie", "arviz-stats", "numpy", "scipy")}
    return {"bayesrel": bayesrel.__version__, "python": platform.python_version(), **libraries}


def write(path: PathLike, settings: Settings, data: LifeData, points: Array, groups: Mapping[str, xr.Dataset]) -> None:
    layout = _Layout(
        data.unit, data.stress_units, list(data.columns), data.source, data.reading, data.warnings, data.unused
    )
    # Users' headers may hold characters that netCDF forbids in a name, so the columns are numbered.
    columns = {f"stress_{index}": ("row", levels) for index, levels in enumerate(data.condition.values())}
    columns |= {f"column_{index}": ("row", text.astype(object)) for index, text in enumerate(data.columns.values())}
    own = {
        "constant_data": xr.Dataset(columns),
        "sampler": xr.Dataset({"point": (("chain", "draw", "free"), points)}),
    }
    tree = xr.DataTree.from_dict({**groups, **own})
    tree.attrs = {
        "bayesrel_format": FORMAT,
        "settings": json.dumps(asdict(settings)),
        "data": json.dumps(asdict(layout)),
    }
    tree.attrs["sha256"] = _checksum(tree)
    with replacing(path) as draft:
        tree.to_netcdf(draft, engine="h5netcdf")


def read(path: PathLike) -> tuple[Settings, LifeData, Array, dict[str, Array]]:
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file. Save a fit first (bayesrel fit … --save FIT.nc).")
    try:
        with xr.open_datatree(Path(path), engine="h5netcdf") as tree:
            _check_format(path, tree.attrs.get("bayesrel_format"))
            if _checksum(tree.load()) != tree.attrs["sha256"]:
                raise ValueError("the checksum differs")
            return _unpack(tree)
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of error.
        raise InputError(f"{path} is damaged, or is not a saved fit. Restore it from a copy, or fit again.") from error


def _check_format(path: PathLike, found: Any) -> None:
    if found is None:
        raise InputError(f"{path} is a netCDF file, but not a fit saved by bayesrel. Give a file written with --save.")
    if found > FORMAT:
        raise InputError(
            f"{path} has format {found}, and bayesrel {bayesrel.__version__} reads up to {FORMAT}. "
            "Upgrade to a newer bayesrel to open it."
        )


def _checksum(tree: Any) -> str:
    digest = hashlib.sha256((tree.attrs["settings"] + tree.attrs["data"]).encode())
    for group in ("posterior", "sample_stats", "observed_data", "constant_data", "sampler"):
        for name in sorted(map(str, tree[group].data_vars)):
            values = tree[group][name].values
            digest.update("\n".join(values).encode() if values.dtype.kind in "OUT" else values.astype("<f8").tobytes())
    return digest.hexdigest()


def _unpack(tree: Any) -> tuple[Settings, LifeData, Array, dict[str, Array]]:
    settings = TypeAdapter(Settings).validate_python(json.loads(tree.attrs["settings"]))
    layout = TypeAdapter(_Layout).validate_python(json.loads(tree.attrs["data"]))
    observed, columns = tree["observed_data"], tree["constant_data"]
    data = LifeData(
        observed["lower"].values,
        observed["upper"].values,
        observed["count"].values,
        layout.unit,
        {name: Stress(columns[f"stress_{i}"].values, unit) for i, (name, unit) in enumerate(layout.stresses.items())},
        {name: np.asarray(columns[f"column_{i}"].values, dtype=object) for i, name in enumerate(layout.columns)},
        layout.source,
        layout.reading,
        layout.warnings,
        unused=layout.unused,
    )
    stats = {str(name): values.values for name, values in tree["sample_stats"].data_vars.items()}
    return settings, data, tree["sampler"]["point"].values, stats
