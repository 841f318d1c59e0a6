"""A table of a measure over time, drawn in matplotlib."""

import math
from typing import Any

import numpy as np

from ._frames import DataFrame
from ._messages import refuse

_MOST_PANELS = 36


def _new_panels(count: int) -> Any:
    from matplotlib import pyplot  # type: ignore

    if count == 1:
        return pyplot.subplots(constrained_layout=True)[1]
    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    figure = pyplot.figure(figsize=(4 * across, 3 * down), constrained_layout=True)
    return np.array([figure.add_subplot(down, across, index + 1) for index in range(count)])


def _draw_panel(panel: Any, rows: DataFrame) -> None:
    for arm in rows["arm"].unique():
        curve = rows[rows["arm"] == arm].sort_values("time")
        times = curve["time"].to_numpy()
        [line] = panel.plot(times, curve["value"].to_numpy(), label=arm, marker="o" if len(curve) == 1 else None)
        if "lower" in curve:
            panel.fill_between(times, curve["lower"].to_numpy(), curve["upper"].to_numpy(), color=line.get_color(),
                               alpha=0.2, linewidth=0)
    if rows["value"].min() >= 0:
        panel.set_ylim(bottom=0, auto=None)


def draw(table: DataFrame, measure: str, given: Any) -> Any:
    """Each combination of the labels other than the arm has a panel. `given` is None, or the Axes to draw on."""
    keys = [name for name in table.select_dtypes("category") if name != "arm" and table[name].nunique() > 1]
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, labels in enumerate(table[keys].to_numpy()):
        groups.setdefault(tuple(labels), []).append(row)
    if given is None and len(groups) > _MOST_PANELS:
        refuse(f"that would be {len(groups)} panels; choose fewer with 'by', 'where' or 'infection'")
    axes = _new_panels(len(groups)) if given is None else given
    panels = np.asarray(axes, dtype=object).ravel()
    if len(panels) != len(groups) or not all(hasattr(panel, "fill_between") for panel in panels):
        refuse(f"'ax' must be {len(groups)} of matplotlib's Axes, one for each panel")
    for panel, (labels, rows) in zip(panels, groups.items()):
        _draw_panel(panel, table.iloc[rows])
        panel.set(xlabel="time (years)", ylabel=measure)
        if labels:
            panel.set_title(", ".join(labels))
    panels[0].legend(frameon=False)
    return axes
