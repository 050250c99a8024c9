"""The paper's tables and experiments, and the places where it is wrong."""

import numpy as np
import pytest

import mimofft as mf
from mimofft import analysis, paper
from mimofft.paper import __main__ as command
from mimofft.paper import _experiments
from support import random_values, relative_error, sampling_matrix, waves

PERIOD = 2 * np.pi


def printed_inverse(row, L, alpha=1.0):
    """Table 1's Q(n), as a function of frequency."""

    def inverse(f):
        n = f * PERIOD
        d, z, s2, s3 = (
            1j * n,
            np.exp(1j * alpha * n),
            np.exp(-1j * alpha * n),
            np.exp(1j * alpha * L),
        )
        # fmt: off
        entries, denominator = {
            1: ([[1, -d], [-d, 1]], n**2 + 1),
            2: ([[2, -z], [-z, 1]], 2 - z**2),
            3: ([[1, -d], [-1 - d, 1]], n**2 - d + 1),
            4: ([[1, -z], [-d, 1]], 1 - d * z),
            5: ([[2 - 2 * z - z**2, z**3 - 2, 2 * (1 - z + z**2)],
                 [3 * z + z**3 - 2, 5 - 2 * z - z**2, 1 - 4 * z + z**2]],
                6 - 8 * z + 3 * z**2 + z**4),
            6: ([[n + 1j, 2j - n, 1j * n**2 + n - 1j],
                 [n + 1j, 1j * n**2 + n - 1j, 2j - n]], 1j * n**2 + n + 3j - n**3),
            7: ([[L + n + 1j, -(L + n + 2j), -(L + n + 1j), L + n + 2j],
                 [-(n + 1j), n + 2j, n + 1j, -(n + 2j)],
                 [-(L + n + 1j), 2 * (L + n + 1j), 2 * L + 2 * n + 1j, -(2 * L + 2 * n + 1j)],
                 [n + 1j, -2 * (n + 1j), -(2 * n + 1j), 2 * n + 1j]], L),
            8: ([[s2 - s3, s3 - s2, s3 - 2 * s2, 2 * s2 - s3],
                 [1 - s2, s2 - 1, 2 * s2 - 1, 1 - 2 * s2],
                 [s3 - s2, s2 - 2 * s3, 2 * s2 - 2 * s3, 2 * s3 - s2],
                 [s2 - 1, 2 - s2, 2 - 2 * s2, s2 - 2]], 1 - s3),
        }[row]
        # fmt: on
        q = [[(entry + 0 * n) / denominator for entry in line] for line in entries]
        return np.moveaxis(np.array(q), -1, 0)

    return inverse


def make(api, name, samples, alpha=1.0, **options):
    """A plan for the paper's band: the W harmonics from -floor(W / 2). `name` may be a row."""
    system = paper.system(name if isinstance(name, str) else paper.NAMES[name - 1], alpha)
    width = system.shape[0] // 2 * samples
    band = range(-(width // 2), width - width // 2)
    return api.Plan(system, samples, period=PERIOD, **{"band": band, **options})


@pytest.mark.parametrize("printed", [False, True], ids=["moore-penrose", "printed"])
@pytest.mark.parametrize("band", [{}, {"band": None}], ids=["paper's band", "default band"])
@pytest.mark.parametrize("alpha", [1.0, 0.37])
@pytest.mark.parametrize("row", range(1, 9))
def test_table_1_recovers_band_limited_inputs(api, row, alpha, band, printed):
    a, n = paper.band_limited_inputs()
    system = paper.system(paper.NAMES[row - 1], alpha)
    samples = analysis.least_samples(system, n)
    y = (sampling_matrix(system, [n, n], samples, PERIOD) @ a.ravel()).reshape(-1, samples)
    inverse = printed_inverse(row, samples, alpha) if printed else None
    plan = make(api, row, samples, alpha, size=256, left_inverse=inverse, **band)

    assert samples == (26 if row > 6 else 51)
    assert plan.output_dtype.kind == ("c" if row > 6 and not band else "f")
    assert np.abs(plan(y.real) - a @ waves(n, 256).T).max() < 1e-11


@pytest.mark.parametrize("row", range(1, 9))
def test_the_printed_inverse_is_the_one_applied(api, row):
    plan = make(api, row, 9, left_inverse=printed_inverse(row, 9), dtype=complex)
    y = random_values(np.random.default_rng(row), (plan.system.shape[0], 9))
    lowest = plan.harmonics[:9]
    d = y @ waves(-lowest, 9) / 9
    a = np.einsum("num,mn->un", printed_inverse(row, 9)(lowest / PERIOD), d).reshape(2, -1)
    assert relative_error(plan.coefficients(y), a) < 1e-13


@pytest.mark.parametrize(("row", "ratio"), [(5, 6.70), (6, 1.27)])
def test_the_plain_transpose_amplifies_noise(api, row, ratio):
    printed = make(api, row, 51, left_inverse=printed_inverse(row, 51)).noise_gain
    best = make(api, row, 51).noise_gain
    assert (printed @ printed) / (best @ best) == pytest.approx(ratio, abs=0.005)


def test_a_matrix_that_defeats_the_plain_transpose_is_solved(api):
    b, x = np.array([[1, 0], [1j, 0], [0, 1]]), np.arange(10.0).reshape(2, 5)
    assert np.linalg.matrix_rank(b.T @ b) == 1
    assert relative_error(api.reconstruct(b @ x, mf.System(b)), x) < 1e-14


def test_the_papers_bound_can_be_exceeded(api):
    error = analysis.aliasing_error(make(api, "S-22t", 11), [[1], [-1]], [22])
    assert error.averaged[0] == pytest.approx(7.071001, abs=5e-7)
    assert error.paper_bound[0] == pytest.approx(5.385165, abs=5e-7)
    assert error.bound[0] == pytest.approx(np.sqrt(1 + 4 * 28))


@pytest.mark.parametrize(("row", "bound"), list(enumerate([1, 2, 1, 4, 20, 1, 4], 1)))
def test_table_2_holds_for_the_first_seven_rows(row, bound):
    for samples in 11, 26, 51, 200:
        plan = make(mf, row, samples, left_inverse=printed_inverse(row, samples))
        assert 0.5 < analysis.beta_max(plan) <= bound + 1e-12


def test_table_2_depends_on_alpha(api):
    assert analysis.beta_max(make(api, 8, 26)) == pytest.approx(4.76, abs=0.005)
    with pytest.raises(mf.SingularSystemError):
        make(api, 8, 26, alpha=3 * PERIOD / 26)
    with pytest.raises(mf.SingularSystemError) as caught:
        make(api, 4, 51, alpha=-np.pi / 2)
    assert caught.value.harmonics == [-1, 1]


def test_the_true_band_gives_the_same_result_with_less_noise(api):
    a, n = paper.band_limited_inputs()
    padded, tight = (make(api, "S-24d", 40, size=256, **band) for band in ({}, {"band": n}))
    y = analysis.simulate(tight, a, n)
    assert relative_error(tight(y), padded(y)) < 1e-12
    assert np.all(tight.noise_gain < padded.noise_gain)


@pytest.mark.parametrize(
    ("name", "samples", "expected"),
    [
        ("S-22d", 21, [0.336080, 0.234732, 1.053888, 1.020226, 3.740060, 3.735980]),
        ("S-22d", 41, [0.133384, 0.066922, 0.154410, 0.104504, 1.883523, 1.882531]),
        ("S-23d", 21, [0.331814, 0.232677, 1.047322, 0.957356, 2.502349, 2.496248]),
        ("S-23d", 41, [0.132598, 0.067419, 0.154295, 0.098680, 1.257832, 1.256346]),
        ("S-24d", 21, [0.170237, 0.081964, 0.165129, 0.079652, 7.330173, 7.329935]),
        ("S-24d", 41, [0.005984, 0.002571, 0.005971, 0.002566, 0.465821, 0.465816]),
    ],
)
def test_aliasing_errors(api, name, samples, expected):
    error = analysis.aliasing_error(make(api, name, samples), *paper.wideband_inputs())
    found = np.concatenate([error.actual, error.averaged, error.paper_bound])
    np.testing.assert_allclose(found, expected, rtol=0, atol=5e-7)


@pytest.mark.parametrize(
    ("name", "sigma", "plain", "wiener"),
    [
        ("S-22d", 0.05, [0.012277, 0.012277], [0.00885, 0.00961]),
        ("S-22d", 0.5, [0.122774, 0.122774], [0.0346, 0.0382]),
        ("S-22t", 0.05, [0.066330, 0.041951], [0.0478, 0.0319]),
    ],
)
def test_noise_errors(api, name, sigma, plain, wiener):
    a, n = paper.band_limited_inputs()
    np.testing.assert_allclose(np.linalg.norm(a, axis=1), [1.0487, 0.5840], atol=5e-5)
    least_squares = make(api, name, 51, noise=sigma**2)
    best = make(api, name, 51, noise=sigma**2, prior=lambda f: np.abs(a.T) ** 2)

    for predicted in sigma * least_squares.noise_gain, analysis.expected_error(least_squares):
        np.testing.assert_allclose(predicted, plain, rtol=0, atol=5e-7)
    np.testing.assert_allclose(analysis.expected_error(best), wiener, rtol=1.5e-3)
    y = analysis.simulate(best, [a] * 2000, n, noise=sigma**2, rng=0)
    for plan, expected in (least_squares, plain), (best, wiener):
        squares = np.abs(plan(y) - a @ waves(n, 51).T) ** 2
        np.testing.assert_allclose(np.sqrt(squares.mean(axis=(0, 2))), expected, rtol=0.03)


@pytest.mark.parametrize("samples", [15, 16])
@pytest.mark.parametrize("name", paper.NAMES)
def test_consistency_holds_exactly_where_r_divides_m(api, name, samples):
    plan = api.Plan(paper.system(name), samples, period=PERIOD)
    y = analysis.simulate(plan, *paper.wideband_inputs())
    largest = np.abs(analysis.inconsistency(plan, y)).max()
    assert largest > 0.01 if name.startswith("S-23") else largest < 1e-12


def test_unknown_systems_are_refused():
    with pytest.raises(ValueError, match="no system 'S-99'; choose from S-22d, "):
        paper.system("S-99")
    with pytest.raises(ValueError, match="alpha must be finite"):
        paper.system("S-22d", np.nan)


def test_the_command_redraws_section_5(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert command.main([str(tmp_path / "new")]) == 0, capsys.readouterr().out
    assert [path.read_bytes()[1:4] for path in (tmp_path / "new").iterdir()] == [b"PNG"] * 7


def test_the_command_fails_when_a_claim_or_a_write_does(tmp_path, capsys, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(command, "EXPERIMENTS", [_experiments.consistent])
    monkeypatch.setattr(_experiments, "system", lambda name: paper.system("S-23t"))
    assert command.main([str(tmp_path)]) == 1
    assert "FAIL S-22t gives its samples back" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        command.main([str(tmp_path / "paper-consistent.png")])
