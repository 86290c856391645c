"""Ways of moving organisms between populations. `help()` on a class lists its parameters."""

# tools/stubs.py writes this file.

from cga._components import Component as _Component

class Migration(_Component):
    """The base of every migration."""

class Circular(Migration):
    """Each population sends its best to the next (Hayes, 2000).

    Its name in files and flags is "circular".

    Args:
        interval: generations between migrations.

    Example:
        `cga.Islands(migration=cga.migration.Circular())`
    """
    def __init__(self, interval: int | None = 10) -> None: ...

class Mass(Migration):
    """The best population sends a varied group to the worst (Hayes, 2000).

    Its name in files and flags is "mass".

    Args:
        interval: generations between migrations.
        size: organisms that migrate.

    Example:
        `cga.Islands(migration=cga.migration.Mass())`
    """
    def __init__(self, interval: int | None = 10, size: int | None = 5) -> None: ...

class Cooperation(Migration):
    """The worst population gets help as it falls behind (Hayes, 2000).

    Its name in files and flags is "cooperation".

    Args:
        share: share of a population that is sent by the end of the run.
        retry: always help again after help that failed, as the CRC report does.

    Example:
        `cga.Islands(migration=cga.migration.Cooperation())`
    """
    def __init__(self, share: float | None = 0.25, retry: bool | None = False) -> None: ...
