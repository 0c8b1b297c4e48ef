import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import windlib
from tests.support import made_up_table, one_hour
from windlib import WindlibError, make_model
from windlib.models.chain import TOLERANCE, draws, run_chain
from windlib.models.rff import RandomFourierFeatures
from windlib.models.spectral import Problem, Series, distinct

SLIDERS = {
    name: RandomFourierFeatures.declared()[name].slider
    for name in ("smoothness", "divergence", "exponent", "step_size")
}
CORNERS = [{}, *(dict(zip(SLIDERS, corner, strict=True)) for corner in product(*SLIDERS.values()))]


def worst_amplitude_error(model, hour):
    """Over some steps: the accepted amplitudes against the paper's dense system for that very proposal."""
    problem, states = model.problem(model.reports_of(hour)), list(model.chain(hour))
    batches = draws(model.seed, model.frequencies, model.step_size, model.exponent)
    jumps, errors = np.concatenate([next(batches)[0] for _ in range(2)]), []
    for step in (1, 2, 25, 50, 51, model.steps):
        unique, which, _ = distinct(states[step - 1].frequencies + jumps[step - 1])
        exact = problem.solve_dense(unique)[which]
        taken = (states[step].amplitudes != states[step - 1].amplitudes).any(axis=1)
        errors.append(np.linalg.norm((states[step].amplitudes - exact)[taken]) / np.linalg.norm(exact))
    assert max(errors) > 0
    return max(errors)


@pytest.mark.parametrize("corner", CORNERS, ids=str)
def test_the_fast_chain_solves_the_papers_system_at_every_corner_of_the_sliders(corner):
    model = make_model("rff", steps=70, frequencies=150, **corner)
    assert worst_amplitude_error(model, one_hour(made_up_table(100, noise=2))) < 0.02


@pytest.mark.parametrize(
    "corner", [{}, *({"smoothness": 1e-4, "divergence": 1, "step_size": 6, "exponent": each} for each in (0.5, 1.4))]
)
def test_and_on_a_real_hour(real_hour, corner):
    assert worst_amplitude_error(make_model("rff", steps=70, **corner), real_hour) < 0.02


@pytest.mark.parametrize(
    "settings",
    [{"frequencies": 10}, {"frequencies": 1000}, {"sobolev": "printed"}]
    + [{"smoothness": 1e-7, "seed": seed} for seed in range(8)],
)
def test_and_at_other_sizes_and_weights(settings):
    model = make_model("rff", **{"steps": 70, "frequencies": 60} | settings)
    assert worst_amplitude_error(model, one_hour(made_up_table(120, noise=2))) < 0.02


def test_the_run_that_compiles_the_chain_gives_what_later_runs_give(tmp_path):
    script = (
        "import windlib; hour = windlib.sample_observations().isel(time=40);"
        "*_, last = windlib.make_model('rff', steps=20).chain(hour); print(last.amplitudes.tobytes().hex())"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, later = (subprocess.check_output([sys.executable, "-c", script], env=environment) for _ in range(2))
    assert list(tmp_path.rglob("*.nbc")) and first == later


def plain_chain(problem, model):
    """Each step's frequencies by Algorithm 1 as the paper writes it, on the fast chain's random numbers."""
    frequencies = np.zeros((model.frequencies, 2), np.int32)
    amplitudes = np.repeat(problem.solve_dense(frequencies[:1]), model.frequencies, axis=0)
    batches = draws(model.seed, model.frequencies, model.step_size, model.exponent)
    steps = (step for batch in batches for step in zip(*batch, strict=True))
    for _, (jump, odds) in zip(range(model.steps), steps, strict=False):
        unique, which, _ = distinct(frequencies + jump)
        proposed = problem.solve_dense(unique)[which]
        take = ((abs(proposed) ** 2).sum(axis=1) > odds * (abs(amplitudes) ** 2).sum(axis=1))[:, None]
        frequencies, amplitudes = (
            np.where(take, frequencies + jump, frequencies),
            np.where(take, proposed, amplitudes),
        )
        yield frequencies


@pytest.mark.parametrize(("tolerance", "steps", "agreement"), [(TOLERANCE, 15, 0.97), (1e-6, 60, 1)])
def test_it_takes_the_steps_of_algorithm_one(hour, tolerance, steps, agreement):
    model = make_model("rff", steps=steps, step_size=1)
    problem = model.problem(model.reports_of(hour))
    *_, plain = plain_chain(problem, model)
    (fast,) = run_chain(problem, 400, steps, 1, 1.4, 0, True, tolerance)
    assert plain.any(axis=1).sum() > 20 and (plain == fast.frequencies).all(axis=1).mean() >= agreement


@pytest.mark.parametrize("count", [30, 200])
def test_the_final_amplitudes_are_the_dense_systems(hour, count):
    model = make_model("rff", steps=40, frequencies=count, divergence=0.1).fit(hour)
    np.testing.assert_allclose(
        model.amplitudes_, model.problem(model.reports).solve_dense(model.frequencies_), atol=1e-9
    )
    assert (model.frequencies_ == list(model.chain(hour))[-1].frequencies).all()


def test_one_seed_gives_one_result_however_many_threads_run(hour):
    model = make_model("rff", steps=120)
    with threadpool_limits(1):
        alone = model.clone().fit(hour).amplitudes_
    with threadpool_limits(4), ThreadPoolExecutor(3) as pool:
        assert all((each == alone).all() for each in pool.map(lambda _: model.clone().fit(hour).amplitudes_, range(3)))
    assert (model.clone(seed=1).fit(hour).amplitudes_ != alone).any()
    assert windlib.cross_validate(model, hour, workers=1).equals(windlib.cross_validate(model, hour, workers=3))


def known_spectrum():
    random = np.random.default_rng(0)
    truth = Series(np.array([[4, 1], [-2, 5]]), np.array([[3, 1j], [1, -3j]]))
    position = random.random((700, 2))
    wind = truth.at(position[:300])
    return truth, Problem(position[:300], np.column_stack([wind.real, wind.imag]), 1e-4, 0), position[300:]


def test_visits_gather_where_the_fourier_coefficients_are_large():
    truth, problem, _ = known_spectrum()
    chains = [list(run_chain(problem, 100, 300, 2.25, 1.4, seed))[100:] for seed in range(4)]
    visited = np.concatenate([state.frequencies for states in chains for state in states])
    unique, _, counts = distinct(visited)
    favourites = {tuple(each) for each in unique[np.argsort(-counts)[:4]]}
    assert favourites == {tuple(sign * each) for each in truth.frequencies for sign in (1, -1)}


def test_the_error_falls_as_k_grows():
    random = np.random.default_rng(1)
    frequencies = np.indices((13, 13)).reshape(2, -1).T - 6
    truth = Series(
        frequencies, random.normal(size=(169, 2, 2)) @ [1, 1j] / (1 + abs(frequencies).sum(axis=1))[:, None] ** 2
    )
    position = random.random((900, 2))
    wind = truth.at(position)
    problem, errors = Problem(position[:500], np.column_stack([wind.real, wind.imag])[:500], 1e-4, 0), []
    for count in (5, 30, 180):
        (last,) = run_chain(problem, count, 60, 2.25, 1.4, 0, last_only=True)
        series = Series(last.frequencies, problem.solve(last.frequencies))
        errors.append(np.mean(abs(series.at(position[500:]) - wind[500:]) ** 2))
    assert errors == sorted(errors, reverse=True) and errors[-1] < errors[0] / 3


def test_derivatives_from_the_coefficients_match_fine_differences(hour):
    model = make_model("fourier").fit(hour)
    exact = model.grid(5, derivatives=True)
    differenced = make_model("blend", models=["fourier"]).fit(hour).grid(5, derivatives=True)
    for name in ("divergence", "vorticity"):
        assert 0 < abs(exact[name] - differenced[name])[1:-1, 1:-1].max() < 0.01 * abs(exact[name]).max()


def test_a_cyclone_has_positive_vorticity_and_the_penalty_removes_divergence():
    table = made_up_table(150)
    offset = ((table.longitude - 15) * np.cos(np.radians(62)) + 1j * (table.latitude - 62)).to_numpy() * 111e3
    spinning = one_hour(table.assign(u=(1e-5j * offset).real, v=(1e-5j * offset).imag))
    near = lambda field: field.where((field.station_distance < 20) & (abs(field.latitude - 62) < 2)).mean()  # noqa: E731
    assert near(make_model("kriging").fit(spinning).grid(20, derivatives=True)).vorticity == pytest.approx(
        2e-5, rel=0.15
    )
    spreading = one_hour(table.assign(u=(1e-5 * offset).real, v=(1e-5 * offset).imag))
    free, held = (
        near(make_model("fourier", divergence=eta).fit(spreading).grid(20, derivatives=True)) for eta in (0, 10)
    )
    assert abs(held.divergence) < 0.2 * free.divergence


@pytest.mark.parametrize(
    "settings", [{"smoothness": 0}, {"steps": 1.5}, {"exponent": "x"}, {"frequencies": float("nan")}]
)
def test_a_setting_out_of_range_is_named(settings):
    with pytest.raises(WindlibError, match=f"{next(iter(settings))} must be"):
        make_model("rff", **settings)
