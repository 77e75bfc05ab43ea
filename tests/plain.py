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


PATH = ["einsum_path", (1, 2), (1, 2), (0, 1), (0, 1)]


def numbers(model, shape):
    m, n = (np.arange(size) for size in shape)
    j = {"odd": 2 * m + 1, "cosine": m, "sine": m + 1}[model.time]
    return j, {"odd": 2 * n + 1, "even": 2 * n + 2, "all": n + 1}[model.space]


def term(model):
    """±g(u, x), with its linear part. Python itself reads the text."""
    g = eval(f"lambda u, x: {model.nonlinearity}", {**vars(np), "sech": lambda z: 1 / np.cosh(z)})
    return lambda u, x: (-1 if model.focusing else 1) * g(u, x)


def slope(model, u, x):
    """±g′(u, x), by a complex step, which has no rounding error."""
    return term(model)(u + 1e-30j, x).imag / 1e-30


def angles(model, highest):
    """Midpoints of a whole turn: just enough for the cube, and plenty for any other term."""
    count = 4 * highest + 2 if model.nonlinearity == "u**3" else 32 * highest + 256
    return (np.arange(count) + 0.5) * 2 * np.pi / count


def stiffness(model, k):
    return model.bending * k**4.0 + model.tension * k**2 + model.mass


def in_x(model, k):
    """Places, their weights, the modes there, and the matrix of the linear part less that of g.

    Other modes than sines are the product's, but their matrix comes from the energy's integral.
    """
    if model.space_modes.converges_fast:
        x = angles(model, k[-1])
        return x, np.full(x.size, 1 / x.size), np.sin(np.outer(x, k)), np.diag(stiffness(model, k))
    nodes, weights = np.polynomial.legendre.leggauss(20 * k[-1] + 100)
    x = model.length / 2 * (1 + nodes)
    weight, *terms = (
        eval(str(c), {**vars(np), "x": x}) + 0 * x
        for c in (model.weight, model.mass, model.tension, model.bending)
    )
    weights, shapes = (
        weights * weight / (weights @ weight),
        model.space_modes.derivatives(x, k.size),
    )
    springs = 2 * np.einsum("x,ox,xok,xol->kl", weights, terms, shapes, shapes)
    return x, weights, shapes[:, 0], springs


def galerkin(model, a, omega):
    """F and ∂F/∂a, for the coefficients as they stand in a Solution."""
    j, k = numbers(model, a.shape)
    tau, (x, weights, in_space, springs) = angles(model, j[-1]), in_x(model, k)
    in_time = (np.sin if model.time == "sine" else np.cos)(np.outer(tau, j))
    to_time, to_space = in_time / (in_time**2).sum(axis=0), 2 * weights[:, None] * in_space
    u = in_time @ a @ in_space.T
    linear = np.kron(np.eye(j.size), springs) - np.diag(np.repeat((omega * j) ** 2, k.size))
    waves = to_time, in_time, to_space, in_space
    coupling = np.einsum("tx,ta,tb,xc,xd->acbd", slope(model, u, x), *waves, optimize=PATH)
    jacobian = linear + coupling.reshape(a.size, a.size)
    return (linear @ a.ravel()).reshape(a.shape) + to_time.T @ term(model)(
        u, x
    ) @ to_space, jacobian


def energy(u, tau):
    """The Hamiltonian at one phase."""
    j, k = numbers(u.model, u.coefficients.shape)
    phases = j * tau - (u.model.time == "sine") * np.pi / 2
    q, p = np.cos(phases) @ u.coefficients, u.omega * j * np.sin(phases) @ u.coefficients
    x, (nodes, weights) = angles(u.model, k[-1]), np.polynomial.legendre.leggauss(40)
    shape = np.sin(np.outer(x, k)) @ q
    potential = weights / 2 @ term(u.model)(np.outer((1 + nodes) / 2, shape), x) * shape
    return np.pi / 4 * (p @ p + stiffness(u.model, k) @ q**2 + 4 * potential.mean())


def multipliers(u, modes):
    """From a Runge–Kutta monodromy matrix over a whole period."""
    k, x = np.arange(1, modes + 1), (np.arange(60) + 0.5) * np.pi / 60
    sines = np.sin(np.outer(x, k))

    def linearised(t, flat):
        q, p = flat.reshape(2, modes, 2 * modes)
        potential = sines.T * slope(u.model, u(u.omega * t, x), x) @ sines / 30
        return np.concatenate([p, -stiffness(u.model, k)[:, None] * q - potential @ q]).ravel()

    period, start = 2 * np.pi / u.omega, np.eye(2 * modes).ravel()
    end = solve_ivp(linearised, (0, period), start, "DOP853", [period], rtol=1e-11, atol=1e-11)
    return np.linalg.eigvals(end.y.reshape(2 * modes, 2 * modes))
