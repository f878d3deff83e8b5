"""Short ways to write scenarios in tests."""

import numpy as np

from solver.scenario import from_plain


def scene(model, days=10, site=None, patches=None, actions=(), parameters=None, **more):
    data = {
        "days": days,
        "model": {"name": model, "parameters": parameters or {}},
        "site": site or {},
        "infestation": {"patches": [{"level": 1}] if patches is None else patches},
        "actions": list(actions),
    }
    return from_plain({**data, **more})


def box(x=None, y=None, **more):
    return {"shape": "rectangle", **({"x": x} if x else {}), **({"y": y} if y else {}), **more}


def disc(center, radius, **more):
    return {"shape": "disc", "center": center, "radius": radius, **more}


def centres(mesh):
    x = mesh.x[0] + (np.arange(mesh.nx) + 0.5) * mesh.dx
    return x, mesh.y[0] + (np.arange(mesh.ny) + 0.5) * mesh.dy


def totals(outcome):
    return np.array([state.total for state in outcome.final])


# Aphids that neither breed nor die; crowding cannot be switched off, only made negligible.
ONLY_DISPERSAL = {"r_V_field": 0, "r_V_refuge": 0, "d_V": 0, "s_V": 1e-12, "h": 0, "gamma": 0}
ISLAND = {
    "parts": [
        {
            "points": [[0, 0], [20, 1.3], [17.1, 14], [9, 9.2], [1.7, 12]],
            "holes": [[[6.2, 3.1], [11.3, 3.7], [8.4, 6.6]]],
        }
    ]
}
