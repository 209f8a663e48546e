"""Functions and constants that a kernel is specialised on."""

import uuid
from typing import Any

from heavypath.jit.digest import digest


class Static:
    """A bundle of functions and constants, known at compile time and of no size at run time.

    In a kernel, `bundle.name` on a parameter is replaced by the member itself: calls are direct,
    and the untaken side of `if bundle.flag` is never compiled. Bundles that hold the same code and
    data are equal, in any process, so kernels specialised on them are cached on disk.
    """

    def __init__(self, *, compiled: bool = True, **members: Any) -> None:
        vars(self).update(members)
        fingerprint = digest(members) if compiled else None
        self.compiled = compiled
        self.cacheable = fingerprint is not None
        self.key = fingerprint or uuid.uuid4().hex

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the bundle has no member {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Static) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"Static({self.key})"
