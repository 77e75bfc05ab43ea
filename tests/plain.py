"""Any model by plain quadrature over a whole period, with none of the product's formulas."""

import numpy as np
from scipy.integrate import solve_ivp

from cubicwave import Model

CLASSES = [(time, space) for time in ("odd", "cosine", "sine") for space in ("odd", "all")]
# Each class with a string and with a focusing, stiff and heavy one.
MODELS = [
    Model(*equation, *symmetry)
    for equation in ((0, 1, 0, False), (0.3, 0.7, 0.4, True))
    for symmetry in CLASSES
]


def numbers(model, shape):
    m, n = (np.arange(size) for size in shape)
    j = {"odd": 2 * m + 1, "cosine": m, "sine": m + 1}[model.time]
    return j, 2 * n + 1 if model.space == "odd" else n + 1


def stiffness(model, k):
    return model.bending * k**4.0 + model.tension * k**2 + model.mass


def galerkin(model, a, omega):
    """F and ∂F/∂a, for the coefficients as they stand in a Solution."""
    j, k = numbers(model, a.shape)
    tau, x = (np.linspace(0, 2 * np.pi, 4 * n[-1] + 1, endpoint=False) for n in (j, k))
    in_time = (np.sin if model.time == "sine" else np.cos)(np.outer(tau, j))
    in_space = np.sin(np.outer(x, k))
    to_time, to_space = (waves / (waves**2).sum(axis=0) for waves in (in_time, in_space))
    u, sign = in_time @ a @ in_space.T, -1 if model.focusing else 1
    linear = stiffness(model, k) - (omega * j[:, None]) ** 2
    coupling = np.einsum(
        "tx,ta,tb,xc,xd->acbd", u * u, to_time, in_time, to_space, in_space, optimize="optimal"
    )
    jacobian = np.diag(linear.ravel()) + 3 * sign * coupling.reshape(a.size, a.size)
    return linear * a + sign * to_time.T @ u**3 @ to_space, jacobian


def energy(u, tau):
    """The Hamiltonian at one phase."""
    j, k = numbers(u.model, u.coefficients.shape)
    phases = j * tau - (u.model.time == "sine") * np.pi / 2
    q, p = np.cos(phases) @ u.coefficients, u.omega * j * np.sin(phases) @ u.coefficients
    x = np.linspace(0, 2 * np.pi, 4 * k[-1] + 1, endpoint=False)
    quartic = np.mean((np.sin(np.outer(x, k)) @ q) ** 4) * (-1 if u.focusing else 1)
    return np.pi / 4 * (p @ p + stiffness(u.model, k) @ q**2 + quartic)


def multipliers(u, modes):
    """From a Runge–Kutta monodromy matrix over a whole period."""
    k, x = np.arange(1, modes + 1), (np.arange(60) + 0.5) * np.pi / 60
    sines, sign = np.sin(np.outer(x, k)), -1 if u.focusing else 1

    def linearised(t, flat):
        q, p = flat.reshape(2, modes, 2 * modes)
        potential = sines.T * (3 * sign * u(u.omega * t, x) ** 2) @ sines / 30
        return np.concatenate([p, -stiffness(u.model, k)[:, None] * q - potential @ q]).ravel()

    period, start = 2 * np.pi / u.omega, np.eye(2 * modes).ravel()
    end = solve_ivp(linearised, (0, period), start, "DOP853", [period], rtol=1e-11, atol=1e-11)
    return np.linalg.eigvals(end.y.reshape(2 * modes, 2 * modes))
