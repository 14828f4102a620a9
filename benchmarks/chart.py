"""The benchmark's speed-ups as a bar chart."""

from collections.abc import Sequence
from pathlib import Path

from contenders import ONE_THREAD
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from results import Result

from pwlflow import InputError


def draw_chart(results: Sequence[Result], path: Path) -> None:
    rows = [(result, ratio) for result in results if (ratio := result.speed_up(result.engines[0]))]
    if not rows:
        raise InputError("a chart needs the peers' times")
    headline = rows[0][0].engines[0]
    figure = Figure(figsize=(7.5, 1.3 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    names, ratios = [result.name for result, _ in rows], [ratio for _, ratio in rows]
    colours = ["#4c8fc4" if ratio >= 1 else "#d95f4c" for ratio in ratios]
    axes.barh(names, [ratio - 1 for ratio in ratios], left=1, height=0.65, color=colours)
    for row, (result, ratio) in enumerate(rows):
        axes.text(1.01, row, f"{ratio:.1f}", va="center", transform=axes.get_yaxis_transform())
        if alone := result.speed_up(headline + ONE_THREAD):
            axes.plot(alone, row, "k|", markersize=11, markeredgewidth=1.6)
    if axes.lines:
        figure.legend(axes.lines[:1], ["with one thread"], loc="outside lower right", frameon=False)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xscale("log")
    axes.set_xlim(min(0.8, 0.8 * min(ratios)), 1.3 * max(2, *ratios))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(f"Speed-up of pwlflow ({headline}) over the fastest of LEMON and OR-Tools")
    axes.set_xlabel(f"Times as fast ({results[0].machine})")
    figure.savefig(path, dpi=110)
