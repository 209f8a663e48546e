"""Which kind of store a structure and its algebra need."""

from heavypath.algebra.assembly import Needs
from heavypath.algebra.scheme import Scheme
from heavypath.base.containers import Array
from heavypath.structures.persistent.versions import VersionStore
from heavypath.structures.stores.long_streams import LongStreamStore
from heavypath.structures.stores.recovery import RecoveringStore
from heavypath.structures.streams.planner import Planner
from heavypath.structures.streams.store import Store
from heavypath.structures.streams.structure import Structure


def open_store(
    scheme: Scheme, values: Array, structure: Structure, needs: Needs, planner: Planner
) -> Store:
    kind = RecoveringStore if scheme.is_users and not structure.frozen else LongStreamStore
    return (VersionStore if structure.shares else kind)(scheme, values, structure, needs, planner)
