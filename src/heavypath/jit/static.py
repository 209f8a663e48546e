"""Functions and constants that a kernel is specialised on."""

from collections.abc import Callable
from typing import Any, Self

from heavypath.jit.digest import Digest, digest, unique_digest


class Static:
    """A bundle of functions and constants, known at compile time and of no size at run time.

    In a kernel, `bundle.name` is replaced by the member itself, whether the bundle is a parameter,
    captured, or a member of another: calls are direct, and the untaken side of `if bundle.flag` is
    never compiled. Bundles that hold the same code and data are equal, in any process, so kernels
    specialised on them are cached on disk. A subclass's attributes are defaults for its members.
    """

    starts_uncompiled = False  # it gives the same bits as plain Python
    packs = False  # like operations on neighbouring numbers are to be packed into vectors

    def __init__(self, *, compiled: bool = True, **members: Any) -> None:
        vars(self).update(members)
        self._members = members
        self.compiled = compiled
        self.digest = digest((type(self).__name__, members)) if compiled else unique_digest()

    def members(self) -> dict[str, Any]:
        return {**self._members, "compiled": self.compiled}

    def replace(self, **members: Any) -> Self:
        return type(self)(**{**self.members(), **members})

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the bundle has no member {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Static) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"Static({self.digest.key})"


class Late(int):
    """A number that functions capture, and that the linker fills in.

    So one compilation serves all its values. Within a kernel, a name has one value.
    """

    name: str
    digest: Digest

    def __new__(cls, name: str, value: int) -> Self:
        number = super().__new__(cls, value)
        number.name, number.digest = name, Digest(f"late {name}", True, ((name, value),))
        return number


class Compiled:
    """A function that is machine code even where its caller runs as plain Python."""

    def __init__(self, function: Callable[..., Any], digest: Digest, entry: Callable[..., Any]):
        self.function, self.digest, self._entry = function, digest, entry

    def __call__(self, *arguments: Any) -> Any:
        return self._entry(*arguments)
