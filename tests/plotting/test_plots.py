"""This test checks the figures of a run's stretches and of its seeds."""

from tests.support.concert import planted_in


def test_a_plot_names_the_svaras_and_takes_any_id(concert_run, tmp_path):
    stairs = planted_in(concert_run, "stairs")
    figure = concert_run.plot(stairs, aligned=True)
    (axes,) = figure.axes
    named = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert named == {"S": 0, "R2": 200, "G3": 400, "P": 700, "D2": 900, "S'": 1200}
    assert len({round(line.get_xdata()[-1], 6) for line in axes.lines}) == 1
    assert len({line.get_xdata()[-1] for line in concert_run.plot(stairs).axes[0].lines}) > 1
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert concert_run.plot(("heard", 0.6, 0.601), aligned=True)._repr_png_()  # in the solo
    counts = [int(text.get_text().split()[1]) for text in concert_run.plot_seeds().axes[0].texts]
    assert sum(counts) == len(concert_run.table("seeds")) // 2
