"""Users with channels of their own, stated plainly, and a peer that finds them."""

import numpy as np

FRAME = 128


def whitened_columns(design):
    """The complex A after whitening, and the matrix that colours white noise as the bank does."""
    colouring = np.linalg.cholesky(design.filters @ design.filters.conj().T)
    return np.linalg.solve(colouring, design.matrix), colouring


def frames(design, count, active, snr_db, spread_db=0, seed=0, offset=0.02, length=FRAME):
    """The symbols sent, y, and each frame's gains at its middle and offsets.

    The levels are evenly spread, and the weakest has `snr_db`.
    """
    rng, each = np.random.default_rng(seed), np.arange(count)[:, None]
    users = rng.random((count, design.users)).argsort(axis=1)[:, :active]
    gains = 10 ** (np.linspace(0, spread_db, active) / 20) * np.exp(
        2j * np.pi * rng.random(users.shape)
    )
    offsets = rng.uniform(-offset, offset, users.shape)
    symbols = rng.choice(np.int8([-1, 1]), (count, active, length))
    turns = np.exp(2j * np.pi * offsets[..., None] * (np.arange(length) - (length - 1) / 2))
    y = (symbols * gains[..., None] * turns).transpose(0, 2, 1) @ design.matrix.T[users]
    noise = rng.standard_normal((count, length, 2 * design.correlators), np.float32)
    y += noise.view(np.complex64) @ whitened_columns(design)[1].T * 10 ** (-snr_db / 20)
    sent = np.zeros((count, length, design.users), np.int8)
    sent[each, :, users] = symbols
    truth = np.zeros((2, count, design.users), complex)
    truth[:, each, users] = gains, offsets
    y = y.reshape(count * length, -1).astype(np.complex64)
    return sent.reshape(count * length, -1), y, truth[0], truth[1].real


def covariance_ml(design, y, snr_db, passes=4):
    """Maximum likelihood of the users' powers, from each frame's covariance, by coordinate descent.

    It is told the noise. Returns (frames, N): the log-likelihood that is lost without each user.
    """
    columns, colouring = whitened_columns(design)
    white = (y @ np.linalg.inv(colouring).T).reshape(-1, FRAME, len(columns))
    seen = white.transpose(0, 2, 1) @ white.conj() / FRAME
    inverse = np.tile(
        np.eye(len(columns), dtype=complex) * 10 ** (snr_db / 10) / 2, (len(seen), 1, 1)
    )
    powers, losses = np.zeros((2, len(seen), design.users))
    for _ in range(passes):
        for user, a in enumerate(columns.T):
            v = inverse @ a
            expected = (v @ a.conj()).real
            found = np.sum(v.conj() * (seen @ v[..., None])[..., 0], axis=1).real
            step = np.maximum((found - expected) / expected**2, -powers[:, user])
            ratio = np.maximum(found / expected / (1 - powers[:, user] * expected), 1)
            losses[:, user] = FRAME * (ratio - 1 - np.log(ratio))
            powers[:, user] += step
            inverse -= (v * (step / (1 + step * expected))[:, None])[..., None] * v.conj()[:, None]
    return losses
