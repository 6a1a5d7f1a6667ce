"""Market data: events to feed messages, and their servers."""

import sys

from miaxwire import layout, layouts, mach, sesm

# Public import paths. The modules live in `miaxwire`.
for _module in (layout, layouts, mach, sesm):
    sys.modules[_module.__name__.replace("miaxwire", __name__)] = _module
