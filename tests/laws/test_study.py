"""`diracv study`, and the reference laws that it measures against."""

import csv
import math

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread
from scipy import integrate, special

import diracv
from diracv import laws
from diracv.cli.main import main
from diracv.numerics.distance import between_atoms
from diracv.study import lattices
from diracv.study.subjects import SUBJECTS, bimodal_sum


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study") / "new" / "folder"
    words = ["study", "--out", str(folder), "--atoms", "8", "--operations", "4"]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0
    return folder, result


def rows(study, name, **wanted):
    with (study[0] / f"{name}.csv").open(encoding="utf-8") as stream:
        found = [row for row in csv.DictReader(stream) if wanted.items() <= row.items()]
    assert found
    return found


def test_it_lists_what_it_wrote_and_shows_progress(study):
    folder, result = study
    assert sorted(result.stdout.split()) == sorted(map(str, folder.iterdir()))
    assert "27/27" in result.stderr
    pictures = [imread(path) for path in folder.glob("*.png")]
    assert len(pictures) == 5 and all(picture.std() > 0.05 for picture in pictures)


def test_the_sizes_have_their_outside_values(study):
    measured = [float(row["w1"]) for row in rows(study, "sizes", quantizer="mean", atoms="4")]
    assert measured == pytest.approx([0.2709073538, 0.2330241913, 0.419047619, 1.868424805, 0.3583102251])
    (optimal,) = rows(study, "sizes", law="Exponential", quantizer="optimal", atoms="8")
    assert float(optimal["w1"]) == pytest.approx(math.log(9 / 8))
    for row in rows(study, "sizes", law="Heavy-tailed", quantizer="asymptotic"):
        assert not row["w1"] and "does not apply" in row["note"]


def test_the_programs_load_the_papers_laws(study):
    for table in ("additions", "multiplications"):
        measured = [float(row["w1"]) for row in rows(study, table, rule="mean", operations="0")]
        assert measured == pytest.approx(
            [0.02024265923, 0.01723856453, 0.04783127564, 0.6234555134, 0.02637927671]
        )


def test_sums_of_exponentials_and_the_product_of_four_gaussians(study):
    measured = [float(row["w1"]) for row in rows(study, "additions", law="Exponential", rule="mean")]
    assert [measured[1], measured[4]] == pytest.approx([0.02629, 0.04365], abs=1e-5)
    (product,) = rows(study, "monte-carlo", law="Product of four Gaussians")
    assert float(product["w1"]) == pytest.approx(0.00356, abs=5e-6)
    assert int(product["samples_mean"]) == pytest.approx(258_000, abs=500)


def test_the_adaptive_split_keeps_the_sd_of_sums_and_products(study):
    for table, expected in (("additions", np.sqrt([1, 2, 3, 4, 5])), ("multiplications", np.ones(5))):
        measured = [float(row["sd"]) for row in rows(study, table, law="Gaussian", rule="adaptive")]
        assert measured == pytest.approx(expected, rel=1e-6)


def test_every_reference_is_far_finer_than_what_it_measures(study):
    for table in ("additions", "multiplications"):
        for row in rows(study, table, reference="lattice"):
            assert float(row["reference_error"]) < 1e-3 * float(row["w1"])
    for table, law in (("additions", "Exponential"), ("multiplications", "Pareto")):
        for row in rows(study, table, law=law):
            assert float(row["lattice_w1"]) == pytest.approx(float(row["w1"]), rel=1e-4)


def test_a_written_program_runs_by_itself(study):
    outputs = diracv.run(study[0] / "programs" / "exponential-add.s").outputs
    assert [output.mean() for output in outputs.values()] == pytest.approx([1, 2, 3, 4, 5])


def test_the_lattice_of_two_gaussians_has_the_bessel_density():
    *_, (values, masses) = lattices.products(laws.normal(0, 1), 2, 50, 1e-3)
    for threshold in (-2, 0.5, 3):
        expected = integrate.quad(
            lambda x, t=threshold: (x - t) * special.k0(abs(x)) / math.pi,
            threshold,
            60,
            points=[0] * (threshold < 0) or None,
        )[0]
        assert masses @ np.maximum(values - threshold, 0) == pytest.approx(expected, rel=1e-5)


def test_the_lattice_of_two_paretos_has_their_convolution():
    *_, (values, masses) = lattices.sums(laws.pareto(2, 1), 2, 1000, 1e-3)
    for threshold in (3, 30, 900):

        def excess(x, t=threshold):
            return 2 / x**3 * (1 / (t - x) if x < t - 1 else x + 2 - t)

        expected = (
            integrate.quad(excess, 1, threshold - 1, limit=200)[0]
            + integrate.quad(excess, threshold - 1, np.inf)[0]
        )
        assert masses @ np.maximum(values - threshold, 0) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("lattice", "mean"), [(lattices.sums, 22 * math.e), (lattices.products, (2 * math.e) ** 11)]
)
def test_the_far_atom_of_the_heavy_tail_may_lie_anywhere_beyond_the_top(lattice, mean):
    probe = diracv.Distribution([mean / 2, mean, 100 * mean], [0.9, 0.099, 0.001]).atoms
    near, far = (list(lattice(laws.logtail(), 11, top * mean, 2e-3))[-1] for top in (100, 1e5))
    assert (near.masses.sum(), near.masses @ near.values) == pytest.approx((1, mean), rel=1e-6)
    assert between_atoms(probe, near) == pytest.approx(between_atoms(probe, far), rel=1e-5)


def test_the_bimodal_sum_is_the_convolution():
    single = SUBJECTS[-1].law
    expected = integrate.quad(lambda x: single.pdf(x) * bimodal_sum(2).pdf(1.3 - x), -9, 9)[0]
    assert bimodal_sum(3).pdf(1.3) == pytest.approx(expected)
    assert bimodal_sum(1).pdf(1.3) == pytest.approx(single.pdf(1.3))


def test_bad_options_are_refused_at_once(cli, tmp_path):
    (tmp_path / "file").write_text("")
    result = cli("study", "--out", tmp_path / "file")
    assert result.exit_code == 2 and "cannot make the folder" in result.stderr
    result = cli("study", "--out", tmp_path / "unused", "--atoms", 100)
    assert result.exit_code == 2 and "power of two" in result.stderr and not (tmp_path / "unused").exists()
