"""Ways of moving organisms between populations. `help()` on a class lists its parameters."""

from cga._components import Component as _Component


class Migration(_Component):
    """The base of every migration."""

    family = "migration"


class Circular(Migration, name="circular"): ...


class Mass(Migration, name="mass"): ...


class Cooperation(Migration, name="cooperation"): ...
