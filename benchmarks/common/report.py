"""The tables and the plot of compare.py."""

from pathlib import Path

# Figures by set and tool.
Results = dict[str, dict[str, dict[str, float]]]

LABELS = {
    "seeddb": "seeddb",
    "seeddb-fast": "seeddb --preset fast",
    "seeddb-sensitive": "seeddb --preset sensitive",
    "seeddb-paper": "seeddb --preset paper",
    "seeddb-align": "seeddb --align",
    "seeddb-indexed": "seeddb index, then query --align",
    "seeddb-no-tiles": "seeddb --align, without tiles",
    "seeddb-best": "seeddb --align --best",
    "seeddb-chain": "seeddb --chain",
    "seeddb-net": "seeddb --net",
    "seeddb-net-3g": "seeddb --net, as for 3 Gb",
    "seeddb-one-to-one": "seeddb --one-to-one",
    "seeddb-translate": "seeddb --translate --align",
    "seeddb-lastz": "LASTZ on seeddb's anchors",
    "last": "LAST",
    "lastz": "LASTZ",
    "minimap2-tuned": "minimap2, tuned",
    "minimap2-asm20": "minimap2 -x asm20",
    "minimap2-asm5": "minimap2 -x asm5",
}
# Okabe and Ito's colours. The peers' lines are dashed.
LINES = {
    "seeddb": ("#0072B2", "o-"),
    "seeddb-sensitive": ("#009E73", "^-"),
    "seeddb-fast": ("#56B4E9", "v-"),
    "seeddb-paper": ("#CC79A7", "D-"),
    "lastz": ("#000000", "s--"),
    "last": ("#D55E00", "s--"),
    "minimap2-tuned": ("#E69F00", "x--"),
    "minimap2-asm20": ("#999999", "x--"),
}
COLUMNS = {
    "exons": ("exons", "{:.3f}"),
    "bases": ("bases", "{:.3f}"),
    "agreement": ("agreement", "{:.3f}"),
    "rows": ("rows", "{:,}"),
    "wall_seconds": ("wall s", "{:,.1f}"),
    "cpu_seconds": ("CPU s", "{:,.1f}"),
    "peak_gigabytes": ("peak GB", "{:.2f}"),
    "times_last": ("times LAST", "{:.2f}"),
}


def markdown(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def set_table(name: str, results: Results) -> str:
    measured = {tool: dict(results[name][tool]) for tool in LABELS if tool in results[name]}
    tools = {tool: figures for tool, figures in measured.items() if "stopped_after" not in figures}
    for figures in tools.values():
        figures["peak_gigabytes"] = figures["peak_bytes"] / 1e9
        if "last" in tools:
            figures["times_last"] = tools["last"]["wall_seconds"] / figures["wall_seconds"]
    keys = [key for key in COLUMNS if all(key in figures for figures in tools.values())]
    rows = [[LABELS[tool], *(COLUMNS[key][1].format(tools[tool][key]) for key in keys)] for tool in tools]
    for tool in (tool for tool in measured if tool not in tools):
        stopped = f"stopped after {measured[tool]['stopped_after']:,g}"
        rows.append([LABELS[tool], *(stopped if key == "wall_seconds" else "" for key in keys)])
    return markdown(name, ["tool", *(COLUMNS[key][0] for key in keys)], rows)


def ladder_curves(rungs: list[str], results: Results) -> dict[str, list[float]]:
    """The exons found at each rung, for the tools that were measured on all of them."""
    tools = [tool for tool in LABELS if all("exons" in results.get(rung, {}).get(tool, {}) for rung in rungs)]
    return {tool: [results[rung][tool]["exons"] for rung in rungs] for tool in tools}


def identity(rung: str) -> int:
    return int(rung.rpartition("-")[2])


def ladder_table(rungs: list[str], results: Results) -> str:
    curves = ladder_curves(rungs, results)
    rows = [[LABELS[tool], *(f"{share:.3f}" for share in shares)] for tool, shares in curves.items()]
    return markdown("Exons found, by their identity", ["tool", *(f"{identity(r)}%" for r in rungs)], rows)


def plot_ladder(rungs: list[str], results: Results, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    identities, curves = list(map(identity, rungs)), ladder_curves(rungs, results)
    for tool, (colour, style) in LINES.items():
        if tool in curves:
            main = tool == "seeddb"
            axes.plot(identities, curves[tool], style, color=colour, label=LABELS[tool], lw=1.2 + main, ms=4)
    axes.set(
        xlabel="Identity of exons (%)", ylabel="Share of exons found", ylim=(-0.02, 1.02), xticks=identities
    )
    axes.invert_xaxis()
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
