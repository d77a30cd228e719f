"""A function without a file has a digest that changes with all that could change its results."""

import pickle
import sys
from types import ModuleType

import pytest

import farm
from farm.design.kernel.pickled_function import NotebookRule, PickledFunction
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")

TOP = "import collections, functools, math, pydantic\n"


def defined(source):
    cell = {"__name__": "__main__"}
    exec(TOP + source, cell)
    return cell["f"]


def digest(source):
    return PickledFunction.of(defined(source)).digest


@pytest.mark.parametrize(
    "source",
    [
        "def f(): return $",
        "def f(x=$): return x",
        "def f(*, x=$): return x",
        "K = {'a': [{$}]}\ndef f(): return [K for _ in 'a']",
        "K = $\ndef f():\n  class Inner: k = K\n  return Inner.k",
        "A, B = [1], [2]\nK = A, B, (A, B)[$ - 1]\ndef f(): return K",
        "K = (1, 2)[$ - 1] * 0 or (0, 0.0)[$ - 1]\ndef f(): return K",
        "K = ([[1], 2], [[1, 2]])[$ - 1]\ndef f(): return K",
        "g = (math.floor, math.ceil)[$ - 1]\ndef f(): return g(1.5)",
        "K = collections.deque([$])\ndef f(): return K[0]",
        "K = collections.defaultdict(lambda: $)\ndef f(): return K[0]",
        "def f(): return f.scale\nf.scale = $",
        "f = (lambda k: lambda: k)($)",
        "f = functools.partial(max, 0, $)",
        "class A:\n  g = staticmethod(lambda: $)\ndef f(): return A.g()",
        "class A:\n  def g(self): return self.k\na = A(); a.k = $\nf = a.g",
        "class A:\n  k = property(lambda self: $)\ndef f(): return A().k",
        "class A:\n  k = classmethod(lambda cls: $)\nclass B(A): ...\ndef f(): return B.k()",
        "class A(pydantic.BaseModel):\n  k: int = $\ndef f(): return A().k",
    ],
)
def test_the_digest_follows_what_the_function_reaches_and_nothing_else(source):
    first, second = source.replace("$", "1"), source.replace("$", "2")
    assert digest(first) == digest(f"UNUSED = 1\n\n{first}") != digest(second)


def test_the_order_of_a_set_and_the_sharing_of_a_tuple_make_no_difference():
    def of(value):
        return digest(f"T = tuple([1])\nK = {value}\ndef f(): return K")

    assert of("set([0, 8]), T, T") == of("set([8, 0]), T, tuple([1])")


def test_a_users_module_counts_and_travels_with_the_function(monkeypatch):
    def packed(scale):
        helper = ModuleType("helper")
        helper.__file__, helper.SCALE = str(write("helper.py", "").absolute()), scale
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "helper", helper)
            return PickledFunction.of(defined("import helper\ndef f(): return helper.SCALE"))

    sent = [pickle.loads(pickle.dumps(packed(scale))) for scale in (1, 2)]
    assert [code.load()() for code in sent] == [1, 2]
    assert sent[0].load() is sent[0].load()


def test_what_cannot_travel_is_refused():
    with pytest.raises(farm.InputError, match="workers cannot get"):
        digest("import threading\nK = threading.Lock()\ndef f(): return K")


def test_different_rules_of_one_name_are_numbered():
    taken = {}
    names = [NotebookRule.of(defined(f"def f(): return {k}"), taken) for k in (1, 2, 1, 3)]
    assert names == ["notebook:f", "notebook:f#2", "notebook:f", "notebook:f#3"]
