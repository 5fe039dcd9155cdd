"""The likelihood written plainly from the formula, as an independent check on the compiled one."""

import numpy as np


def loglik(x, mu, log_sigma, k, h=0.0):
    """Each year's log-likelihood of x (year, rank)."""
    r = x.shape[1]
    z = (x - np.reshape(mu, (-1, 1))) / np.exp(np.reshape(log_sigma, (-1, 1)))
    if (k * z >= 1).any():
        return np.full(len(x), -np.inf)
    y = -np.log1p(-k * z) / k if k else z
    rate = np.exp(-y[:, -1])
    log_f = np.log1p(-h * rate) / h if h else -rate
    return -r * log_sigma + np.log1p(-np.arange(r) * h).sum() - (1 - k) * y.sum(axis=1) + (1 - r * h) * log_f


def gradient(f, at, step=1e-5):
    return np.array([(f(at + d) - f(at - d)) / (2 * step) for d in step * np.eye(len(at))])


def hessian(f, at, step=1e-4):
    return gradient(lambda point: gradient(f, point, step), at, step)
