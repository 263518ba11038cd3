"""The seeded generators of `raw/**/synthetic_*.csv`.

Each module of this package whose name starts with no underscore defines `generate()`, which returns
file contents by their path below `raw/`.
"""

import importlib
import pkgutil


def generate_all() -> dict[str, str]:
    files: dict[str, str] = {}
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            files |= importlib.import_module(f"{__name__}.{module.name}").generate()
    return files
