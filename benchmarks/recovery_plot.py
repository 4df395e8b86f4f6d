"""The plot of error rate survived against density, beside published codecs."""

from matplotlib.figure import Figure

from dloco.model.analysis.channel_plot import save

# Bits per base and percent errors, fitted to the published runs of fml-ethz/dt4dds-benchmark.
PEERS = {
    "DNA-RS": (1.5, 10.3),
    "DNA-Aeon": (1.5, 7.8),
    "DNA Fountain": (1.5, 5.1),
    "HEDGES": (1.07, 12),
}


def draw(ours, path):
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    for points, marker, label in (
        (ours, "o", "dloco"),
        (PEERS, "s", "after clustering, from the benchmark of Gimpel et al."),
    ):
        axes.plot(*zip(*points.values(), strict=True), marker, label=label)
        for name, point in points.items():
            axes.annotate(name, point, xytext=(7, -3), textcoords="offset points")
    axes.set(xlabel="bits per base", ylabel="errors per base survived, %", xlim=(1, 1.7))
    axes.set(ylim=(0, 32), title="19,456 bytes, about 150 bases and 30 reads per oligo")
    axes.grid(alpha=0.3)
    axes.legend(loc="center left")
    save(figure, path)
