"""Algorithm 1 as the paper writes it, on the fast chain's random numbers. The benchmarks use it too."""

import numpy as np

from windlib.models.chain import draws
from windlib.models.spectral import distinct


def plain_chain(problem, model, solve):
    """Each step's frequencies. ``solve`` gives the amplitudes of different frequencies."""
    frequencies = np.zeros((model.frequencies, 2), np.int32)
    amplitudes = np.repeat(solve(problem, frequencies[:1]), model.frequencies, axis=0)
    batches = draws(model.seed, model.frequencies, model.step_size, model.exponent)
    steps = (step for batch in batches for step in zip(*batch, strict=True))
    for _, (jump, odds) in zip(range(model.steps), steps, strict=False):
        unique, which, _ = distinct(frequencies + jump)
        proposed = solve(problem, unique)[which]
        take = ((abs(proposed) ** 2).sum(axis=1) > odds * (abs(amplitudes) ** 2).sum(axis=1))[:, None]
        frequencies, amplitudes = (
            np.where(take, frequencies + jump, frequencies),
            np.where(take, proposed, amplitudes),
        )
        yield frequencies
