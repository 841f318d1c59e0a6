"""The arrays of a results file, as an xarray Dataset."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ._frames import DataFrame

if TYPE_CHECKING:
    import xarray


def dataset_of(listing: DataFrame, read: Callable[[str], Any], attributes: Mapping[str, str]) -> "xarray.Dataset":
    """`listing` has a row for each array, and `read` gives one of them flat."""
    import xarray

    flat = {name: read(name) for name in listing["name"]}
    variables = {}
    for row in listing.to_dict("records"):
        axes = row["axes"].split()
        notes = {key: row[key] for key in ("units", "long_name") if isinstance(row[key], str)}
        variables[row["name"]] = axes, flat[row["name"]].reshape([len(flat[axis]) for axis in axes]), notes
    return xarray.Dataset(variables, attrs=dict(attributes))
