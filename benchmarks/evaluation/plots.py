"""Draws the plots of docs/performance.md. Usage: python -m evaluation.plots RESULTS PLOTS"""

import json
import sys
from pathlib import Path

from matplotlib import pyplot, rcParams
from matplotlib.axes import Axes

from .user import Row


def main(results: Path, plots: Path) -> None:
    # Text stays text, and the same figures give the same file.
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9})
    plots.mkdir(exist_ok=True)
    for draw, panels in [(growth, 3), (proof, 1), (scaling, 2), (load, 2), (catalogue, 2)]:
        source = results / f"{draw.__name__}.jsonl"
        if source.exists():
            rows = [json.loads(line) for line in source.read_text().splitlines()]
            figure = pyplot.figure(figsize=(2 + 2.4 * panels, 2.8), layout="constrained")
            draw(rows, [figure.add_subplot(1, panels, n + 1) for n in range(panels)])
            figure.savefig(plots / f"{draw.__name__}.svg", metadata={"Date": None, "Creator": None})


def growth(rows: list[Row], panels: list[Axes]) -> None:
    for axes, command in zip(panels, ["put", "rm", "get"], strict=True):
        lines(axes, rows, "mode", "files", command)
        axes.set(title=command, xlabel="files of 7.5 MB", ylabel="seconds")


def proof(rows: list[Row], panels: list[Axes]) -> None:
    kinds = ["upload", "deletion"]
    micros = [row | {"kind": kind, "time": row[kind] * 1e6} for kind in kinds for row in rows]
    lines(panels[0], micros, "kind", "files", "time")
    panels[0].set_xscale("log", base=2)
    panels[0].set(title="proof check", xlabel="files", ylabel="microseconds")


def scaling(rows: list[Row], panels: list[Axes]) -> None:
    scans = [row for row in rows if row["kind"] == "scaling" and row["threads"] == 1]
    large = max(row["file_bytes"] for row in scans)
    lines(
        panels[0], [row for row in scans if row["file_bytes"] == large], "name", "files", "seconds"
    )
    panels[0].set(title="scan, one thread", xlabel=f"files of {large / 1e6:g} MB", ylabel="seconds")

    small = [row for row in rows if row["kind"] == "small_traffic"]
    lines(panels[1], small, "scheme", "files", "over_file")
    panels[1].set(title="traffic of one retrieval", xlabel="files of 1 KiB", ylabel="KiB")
    for axes in panels:
        axes.set(xscale="log", yscale="log")
        axes.autoscale()


def load(rows: list[Row], panels: list[Axes]) -> None:
    rows = [row for row in rows if "rate" in row]
    figures = [
        ("throughput", "throughput", "operations a second"),
        ("median", "latency", "seconds"),
    ]
    for axes, (figure, title, unit) in zip(panels, figures, strict=True):
        lines(axes, rows, "operation", "rate", figure)
        axes.set(title=title, xlabel="operations started a second", ylabel=unit)
        axes.set_xticks(sorted({row["rate"] for row in rows}))


def catalogue(rows: list[Row], panels: list[Axes]) -> None:
    steps = ["first ls", "first get", "later get"]
    rows = [
        row | {"files": row["files"] / 1000, "peak": row["peak"] / 1e6}
        for row in rows
        if row["step"] in steps
    ]
    figures = [("seconds", "time", "seconds"), ("peak", "peak memory", "MB")]
    for axes, (figure, title, unit) in zip(panels, figures, strict=True):
        lines(axes, rows, "step", "files", figure)
        axes.set(title=title, xlabel="thousands of files", ylabel=unit)


def lines(axes: Axes, rows: list[Row], series: str, x: str, y: str) -> None:
    """One line for each value that `series` has in the rows."""
    for name, marker in zip(dict.fromkeys(row[series] for row in rows), "os^", strict=False):
        own = [row for row in rows if row[series] == name]
        axes.plot([row[x] for row in own], [row[y] for row in own], marker=marker, label=name)
    axes.set_ylim(0, 1.15 * max(row[y] for row in rows))
    axes.grid(alpha=0.3)
    axes.legend()


main(*map(Path, sys.argv[1:]))
