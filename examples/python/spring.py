"""The lightest coil spring that meets four constraints, with a whole number of turns."""

import cga

result = cga.minimize(
    lambda x: (x[2] + 2) * x[1] * x[0] ** 2,
    {"wire": (0.05, 0.2), "coil": (0.25, 1.3), "turns": (2, 15)},
    integrality=[False, False, True],
    constraints=lambda x: [
        1 - x[1] ** 3 * x[2] / (71785 * x[0] ** 4),  # deflection
        (4 * x[1] - x[0]) * x[1] / (12566 * x[0] ** 3 * (x[1] - x[0])) + 1 / (5108 * x[0] ** 2) - 1,
        1 - 140.45 * x[0] / (x[1] ** 2 * x[2]),  # surge frequency
        (x[0] + x[1]) / 1.5 - 1,  # outer diameter
    ],
    seed=1,
)
print(result.fun, result.variables, result.feasible)
