"""Time and memory against size, and shapes that are hard for Walktrap."""

from matplotlib.figure import Figure
from measure import balanced, baseline, igraph_walktrap, measure, ours
from report import RESULTS, ratio, seconds, size, table, versus

SIZES = {
    "path": (10_000, 30_000, 100_000, 300_000),
    "grid": (10_000, 30_000, 100_000, 300_000),
    "small_world": (1000, 2000, 6000, 20_000),
}
PATIENCE_SECONDS = 10  # for igraph


def ten_times_the_size(kind):
    small, large = (measure(ours, f"{kind} {n}") for n in SIZES[kind][1::2])
    return [
        kind,
        f"{large.size[0]:,}",
        seconds(large.seconds),
        size(large.extra),
        ratio(large.seconds / small.seconds, most=100 if kind == "small_world" else 20),
        versus(measure(baseline, f"{kind} {SIZES[kind][-1]}"), large),
    ]


def hard_shape(source):
    mine = measure(ours, source)
    patience = max(PATIENCE_SECONDS, round(1.5 * mine.seconds))
    if theirs := measure(igraph_walktrap, source, timeout=patience, repeats=1):
        time, speedup = seconds(theirs.seconds), versus(theirs, mine)
    else:
        time, speedup = f"stopped at {patience} s", f"over {ratio(patience / mine.seconds, 1)}"
    return [source, time, seconds(mine.seconds), speedup, versus(measure(baseline, source), mine)]


def around_hubs():
    """Yield the time at 200,000 leaves, which should be twice that at half of them."""
    for kind in ("unequal_star", "two_hubs"):
        for name, call, options in [
            ("sketch", ours, {"method": "sketch", "seed": 0}),
            ("sketch, steps chosen", ours, {"method": "sketch", "seed": 0, "steps": "auto"}),
            ("balanced, steps chosen", balanced, {}),
        ]:
            half, whole = (measure(call, f"{kind} {n}", **options) for n in (100_000, 200_000))
            yield [kind, name, seconds(whole.seconds), ratio(whole.seconds / half.seconds, most=3)]


def draw():
    figure = Figure((10, 3.8), layout="constrained")
    time, memory = figure.subplots(1, 2)
    for colour, (kind, sizes) in enumerate(SIZES.items()):
        for name, call, style in (("ours", ours, "-o"), ("igraph", igraph_walktrap, "--x")):
            # igraph is quadratic even on a path, so it gets the smaller sizes only.
            limits = {} if call is ours else {"repeats": 1}
            shown = sizes if call is ours else sizes[:2]
            results = [measure(call, f"{kind} {n}", **limits) for n in shown]
            line = {"color": f"C{colour}", "label": f"{kind.replace('_', ' ')}, {name}"}
            time.loglog(shown, [each.seconds for each in results], style, **line)
            memory.loglog(shown, [max(each.extra / 1e6, 1) for each in results], style, **line)
    time.set(xlabel="vertices", ylabel="seconds")
    memory.set(xlabel="vertices", ylabel="extra memory, MB")
    figure.legend(*time.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(RESULTS / "growth.png", dpi=90)


def run(files):
    table(
        "Ten times the size",
        [
            "graph",
            "vertices",
            "time",
            "memory",
            "time against a tenth of the size",
            "on the baseline",
        ],
        map(ten_times_the_size, SIZES),
    )
    shapes = ["star 20000", "complete 2000", "triangles 100000"]
    table(
        "Hard shapes",
        ["graph", "igraph", "ours", "speed-up", "on the baseline"],
        map(hard_shape, shapes),
    )
    table("Around hubs", ["graph", "method", "time", "against half the size"], around_hubs())
    draw()
