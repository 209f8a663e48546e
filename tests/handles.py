"""Drive a handle from compiled code, one call at a time, as if it were its owner."""

from functools import cache

import numba

from heavypath.jit.handles.handle import Handle

GIVE_VERTICES = {"parent", "root", "head", "ancestor", "lca", "jump", "search_path"}
TAKE_ONE = {"add", "__getitem__", "__setitem__", "ancestor"}  # and the rest are no vertices
ROOT_AT = {"subtree": 1, "add_subtree": 2, "set_subtree": 2, "update_subtree": 2, "lca": 2}
FORMS = {"__getitem__": "return h[a0]", "__setitem__": "h[a0] = a1", "__len__": "return len(h)"}


@cache
def jitted(name, count, has_default=False):
    names = [f"a{i}" for i in range(count)]
    listed = ", ".join(names + ["default=None"] * has_default)
    scope = {}
    body = FORMS.get(name, f"return h.{name}({listed})")
    exec(f"def call(h, {', '.join(names)}):\n    {body}", scope)
    return numba.njit(scope["call"], nogil=True, no_cfunc_wrapper=True)


class Driven:
    """Takes and gives labels. The only default is None."""

    def __init__(self, handle, labels, *, folds_to_index=False, compiled=True, shown=""):
        self.handle, self.labels, self.compiled, self.shown = handle, labels, compiled, shown
        self.named = GIVE_VERTICES | ({"path", "subtree"} if folds_to_index else set())

    def __repr__(self):
        return self.shown

    def __getattr__(self, name):
        def call(*arguments, **default):
            places = {0, ROOT_AT[name]} if "subtree" in name and name in ROOT_AT else {0, 1}
            places = {0} if name in TAKE_ONE else places | {ROOT_AT.get(name)}
            given = [self.index(x) if at in places else x for at, x in enumerate(arguments)]
            function = jitted(name, len(given), bool(default))
            answer = (function if self.compiled else function.py_func)(self.handle, *given)
            return self.labels[answer] if name in self.named and answer is not None else answer

        return call

    def index(self, label):
        return None if label is None else self.labels.index(label)


def count_visits(monkeypatch):
    """Return a list that grows whenever a method of a handle runs in Python."""
    visits, call = [], Handle.call

    def counted(handle, method, *rest):
        visits.append(method.__name__)
        return call(handle, method, *rest)

    monkeypatch.setattr(Handle, "call", counted)
    return visits
