"""What the plots draw, held against the laws' own formulas."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy import stats

from diracv import Distribution, InputError, convolve, quantize
from diracv.report import figure
from diracv.report.density import histogram
from diracv.report.fonts import make_legible
from diracv.report.plot import plot_on, save_plot

pytestmark = pytest.mark.filterwarnings("error")

DIE = Distribution(range(1, 7))


@pytest.fixture(scope="module")
def normal():
    return quantize(stats.norm())


def mapped(distribution, function):
    return Distribution(function(distribution.values), distribution.masses, continuous=True)


def drawn(distribution, samples=None, probability=0.95, shortest=False):
    with figure.house_style():
        return figure.draw_figure(
            {"x": distribution}, probability, shortest, {"x": samples} if samples else {}
        )


def part(page, gid):
    (found,) = page.findobj(lambda artist: artist.get_gid() == gid)
    return found


def density_at(page, x):
    return np.interp(x, *part(page, "density").get_data())


def words(page):
    return " | ".join(text.get_text() for text in page.findobj(lambda artist: hasattr(artist, "get_text")))


@pytest.mark.parametrize("law", [stats.norm(3, 2), stats.expon(), stats.uniform(1, 2), stats.pareto(1.5)])
def test_the_curves_are_the_laws_although_the_atoms_are_uneven(law):
    page = drawn(quantize(law))
    x = law.ppf(np.linspace(0.03, 0.97, 50))
    assert density_at(page, x) == pytest.approx(law.pdf(x), rel=0.02)
    x, y = part(page, "cdf").get_data()
    assert y == pytest.approx(law.cdf(x), abs=0.01)
    assert np.ptp(page.axes[0].get_xlim()) < 3 * np.ptp(law.interval(0.95))


def test_a_sum_on_a_lattice_has_no_ripple():
    uniform = quantize(stats.uniform())
    x = np.linspace(0.1, 1.9, 400)
    assert density_at(drawn(convolve(uniform, uniform, "add")), x) == pytest.approx(1 - abs(x - 1), abs=0.02)


def test_a_gap_between_two_modes_stays_empty():
    values = np.concatenate((np.linspace(0, 1, 128), np.linspace(3, 4, 128)))
    page = drawn(Distribution(values, continuous=True))
    assert density_at(page, [0.5, 1.2, 2, 2.8, 3.5]) == pytest.approx([0.5, 0, 0, 0, 0.5], abs=0.01)


def test_dice_are_points_without_a_density():
    page = drawn(convolve(DIE, DIE, "add"))
    x, y = part(page, "points").get_data()
    assert x.tolist() == list(range(2, 13))
    assert 36 * y == pytest.approx([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1])
    assert "density" not in words(page)


def test_a_count_is_drawn_on_its_whole_numbers():
    x, y = part(drawn(Distribution([1, 2.25, 4], [1, 2, 1], whole=True)), "points").get_data()
    assert (x.tolist(), (8 * y).tolist()) == ([1, 2, 3, 4], [2, 3, 1, 2])


def test_a_mixed_law_has_a_point_and_a_density_of_the_rest(normal):
    page = drawn(mapped(normal, lambda x: np.maximum(x, 0)))
    assert part(page, "points").get_xydata() == pytest.approx(np.array([[0, 0.5]]))
    assert density_at(page, [0.1, 1, 2]) == pytest.approx(stats.norm.pdf([0.1, 1, 2]), rel=0.02)


def test_a_cell_cut_by_a_point_mass_makes_no_peak(normal):
    page = drawn(mapped(normal, lambda x: np.maximum(x + 0.5, 0)))
    assert density_at(page, [0.003, 0.02]) == pytest.approx(stats.norm.pdf([0.497, 0.48]), rel=0.02)


def test_a_tail_of_many_decades_gets_a_log_axis(normal):
    page = drawn(mapped(normal, lambda x: 10 ** (2 * x)))
    assert "density per decade" in words(page)
    assert density_at(page, [-2, 0, 3]) == pytest.approx(stats.norm(0, 2).pdf([-2, 0, 3]), rel=0.02)
    assert {(tick.get_position()[0], tick.get_text()) for tick in page.axes[0].get_xticklabels()} >= {
        (2, "100")
    }


def test_the_mass_beyond_the_frame_is_stated():
    page = drawn(quantize(stats.pareto(1.5)))
    assert f"{100 * page.axes[0].get_xlim()[1] ** -1.5:.2g} % beyond" in words(page)


def test_a_large_offset_moves_into_the_label(normal):
    page = drawn(mapped(normal, lambda x: 50_000_838 + 25 * x))
    assert page.axes[0].get_xlabel() == "x − 50000800"
    assert density_at(page, 38) == pytest.approx(stats.norm.pdf(0) / 25, rel=0.01)


@pytest.mark.parametrize(("shortest", "ends"), [(False, -np.log([0.95, 0.05])), (True, -np.log([1, 0.1]))])
def test_the_interval_is_marked(shortest, ends):
    band = part(drawn(quantize(stats.expon()), None, 0.9, shortest), "interval")
    assert [band.get_x(), band.get_x() + band.get_width()] == pytest.approx(ends, abs=0.02)


def test_monte_carlo_is_drawn_where_it_is_even_if_it_disagrees(normal):
    page = drawn(normal, Distribution(np.random.default_rng(1).normal(10, 1, 50_000)))
    density, edges, _ = part(page, "sampled density").get_data()
    assert density == pytest.approx(stats.norm(10).pdf((edges[1:] + edges[:-1]) / 2), abs=0.02)
    assert density.max() > 0.35


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_each_format_is_written_alike_every_time(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        save_plot(path, {"长 \ud800 $x^": DIE})
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_names_stay_plain_text(tmp_path):
    names = [r"$\frac{$ <b>&", "$a_b$", "\x1b[31m\0"]
    save_plot(tmp_path / "a.svg", dict.fromkeys(names, DIE))
    texts = {element.text for element in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert texts >= {*names[:2], r"\x1b[31m\x00"}


def test_outputs_beyond_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(figure, "MAX_OUTPUTS", 5)
    page = figure.draw_figure(dict.fromkeys("abcdefg", DIE), 0.95, False, {})
    assert len(page.axes) == 10
    assert "the first 5 of 7 outputs" in words(page)


@pytest.mark.parametrize(
    ("name", "outputs", "cause"),
    [("a.jpg", {"x": DIE}, "format"), ("no/a.png", {"x": DIE}, "folder"), ("a.png", {}, "nothing to plot")],
)
def test_a_plot_that_cannot_be_made_leaves_no_file(tmp_path, name, outputs, cause):
    with pytest.raises(InputError, match=cause):
        save_plot(tmp_path / name, outputs)
    assert not list(tmp_path.iterdir())


def test_a_notebook_shows_a_picture(normal):
    assert imread(io.BytesIO(normal._repr_png_())).std() > 0.05


@st.composite
def awkward_distributions(draw):
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    count = draw(st.sampled_from([1, 2, 3, 25, 300]))
    values = rng.normal(size=count) ** draw(st.sampled_from([1, 2, 9, 40]))
    values = values / abs(values).max() * draw(st.sampled_from([1, 1e-15, 1e-300, 1e307]))
    masses = rng.random(count) ** draw(st.sampled_from([0, 1, 60]))
    return Distribution(values + draw(st.sampled_from([0, 1, -5e7])), masses, continuous=draw(st.booleans()))


@settings(max_examples=40, phases=[Phase.generate])
@given(awkward_distributions())
def test_any_distribution_can_be_drawn(distribution):
    page = drawn(distribution, distribution)
    assert all(np.isfinite(line.get_xydata()).all() for axes in page.axes for line in axes.lines)
    assert np.ptp(part(page, "cdf").get_ydata()) > 0.9


@given(awkward_distributions())
def test_any_distribution_has_a_histogram_of_most_of_its_mass(distribution):
    edges, masses = histogram(distribution, 20)
    assert len(edges) - 1 == len(masses) <= 20
    assert 0.89 < masses.sum() < 1 + 1e-9


def test_the_histogram_of_a_law_and_of_dice(normal):
    edges, masses = histogram(normal, 20)
    assert masses == pytest.approx(np.diff(stats.norm.cdf(edges)), abs=2e-4)
    edges, masses = histogram(DIE, 20)
    assert (edges.tolist(), masses) == ([0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5], pytest.approx([1 / 6] * 6))


def test_a_probability_is_two_bars_with_their_figures():
    page = drawn(Distribution([0, 1], [1 - 2e-6, 2e-6]))
    assert [bar.get_width() for bar in page.axes[0].patches] == pytest.approx([1 - 2e-6, 2e-6])
    assert {"99.9998 %", "0.0002 %"} <= set(words(page).split(" | "))
    assert "interval" not in words(page)


def test_a_name_is_drawn_with_a_font_that_has_it_or_replaced_with_a_note(caplog):
    # Of the fonts that come with Matplotlib, only STIX has the first. The second is not yet a character.
    with figure.house_style():
        page = figure.draw_figure({"の": DIE, "длина": DIE}, 0.95, False, {})
        page.text(0, 0, "\U00050000\U00050001")
        make_legible(page)
        # A glyph that is missing is a warning, and so fails this test.
        page.savefig(io.BytesIO(), format="png", dpi=20)
    assert {"の", "длина", "[name 1]"} <= set(words(page).split(" | "))
    (note,) = [record.getMessage() for record in caplog.records if record.name == "diracv"]
    assert r"[name 1] for \U00050000\U00050001" in note


def test_a_users_axes_show_true_values_and_take_several_distributions(normal):
    axes = Figure().add_subplot()
    assert plot_on(mapped(normal, lambda x: 5e7 + x), axes) is axes
    plot_on(mapped(normal, lambda x: 5e7 + 2 * x), axes)
    for line, sd in zip(axes.lines, (1, 2), strict=True):
        assert np.interp(5e7 + 1, *line.get_data()) == pytest.approx(stats.norm(0, sd).pdf(1), rel=0.01)
    assert axes.lines[0].get_color() != axes.lines[1].get_color()
