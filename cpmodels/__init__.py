"""Scheduling on CP-SAT and compiled heuristics: a checked schedule, a proven bound and the gap.

`__init__.pyi` lists the public interface. Each name is imported at its first use, so that `import cpmodels`
loads neither OR-Tools nor Numba, and a scheduling program loads no other family.
"""

import lazy_loader

from cpmodels.core.displayable import renderers as _renderers

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _html(subject: object) -> str | None:
    from cpmodels.facade.notebook import html

    return html(subject)


_renderers.append(_html)
