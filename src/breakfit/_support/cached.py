"""`cached_property` without the lock that it has in Python 3.11.

That lock is shared by all the instances of a class. It makes threads wait for each other, and costs a short
fit a few percent of its time. Python 3.12 has dropped it too.
"""

import functools
import sys
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: object, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = self.func(instance)
            # Later uses then find it without this method. `vars` would slow down all the other attributes.
            object.__setattr__(instance, self.attrname, value)
            return value
