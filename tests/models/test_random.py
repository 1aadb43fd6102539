"""Random models with shared inputs, against NumPy evaluating the formula itself and against Monte Carlo."""

from itertools import accumulate

import numpy as np
import pytest

import diracv
from benchmarks.numpy_models import sample, translate
from diracv_isa.model.back import listing, registers
from tests.models.random_models import random_model
from tests.models.support import distance, enumerate_outcomes, mnemonics, program, run

SAMPLES = 100_000


def nesting(text):
    return max(accumulate((word == "dgiven") - (word == "dend") for word in mnemonics(text, 32)))


def check_exactly(text):
    """With coins for inputs, all outcomes can be listed, and 4,096 atoms hold nearly all of them."""
    expected, masses = enumerate_outcomes(text)
    result = run(text, 4096)
    assert list(result.outputs) == list(expected)
    # Rounds only sample the outcomes, and are held to their stated error. The exact plan must then do it.
    sampled = "djoint" in mnemonics(text, 4096)
    for name, output in result.outputs.items():
        far = distance(output, expected[name], masses)
        assert far < 1e-5 or (sampled and far < result.errors[name].mean), text
    if sampled:
        for name, output in diracv.run(program(text, 4096, exact=True), atoms=4096).outputs.items():
            assert distance(output, expected[name], masses) < 1e-5, text


@pytest.mark.parametrize("seed", range(150))
def test_discrete_models_equal_the_list_of_all_outcomes(seed):
    check_exactly(random_model(seed, discrete=True))


def test_discrete_models_with_only_two_registers(monkeypatch):
    monkeypatch.setattr(registers, "SCRATCH", (2, 3, 4))
    monkeypatch.setattr(listing, "SCRATCH", (2, 3, 4))
    texts = [random_model(seed, discrete=True) for seed in range(200, 240)]
    assert sum("dsd" in mnemonics(text, 4096) for text in texts) > 30
    for text in texts:
        check_exactly(text)


def test_the_random_models_reach_every_way_of_computing():
    found = [set(mnemonics(random_model(seed, discrete=True), 4096)) for seed in range(60)]
    for mnemonic in ("dgiven", "dfma", "dmix", "bnez", "dmean", "dmv"):
        assert sum(mnemonic in each for each in found) >= 3


@pytest.mark.parametrize("seed", range(40))
def test_joint_samples_follow_the_list_of_all_outcomes(seed):
    text = random_model(seed, discrete=True)
    expected, masses = enumerate_outcomes(text)
    assert "dgiven" not in mnemonics(text, joint=True)
    for name, output in diracv.monte_carlo(program(text, joint=True), SAMPLES).items():
        assert distance(output, expected[name], masses) < 0.01 * (np.ptp(expected[name]) + 1), text


@pytest.mark.parametrize("seed", range(40))
def test_continuous_models_agree_with_numpy_and_monte_carlo(seed):
    text = random_model(seed, discrete=False)
    expected = sample(translate(text), SAMPLES, seed)
    sampled = diracv.monte_carlo(program(text, joint=True), SAMPLES, seed)
    atoms = 16 if nesting(text) > 2 else 32
    outputs = run(text, atoms).outputs
    for name, values in expected.items():
        values = values + np.zeros(SAMPLES)
        scale = values.std() + 1e-9
        assert distance(sampled[name], values) < 0.02 * scale, text
        # A normal law is itself 1.3 / N sd from its N atoms.
        assert distance(outputs[name], values) < 3.2 / atoms * scale, text
        assert distance(outputs[name], sampled[name].values, sampled[name].masses) < 3.2 / atoms * scale, text
