"""The shape of the package, and the promises made to users."""

import graphlib
import inspect
import json
import operator
from pathlib import Path

import grimp
import pytest

import hawkeslab as hl

RELEASED = json.loads((Path(__file__).parent / "reference/released_api.json").read_text())


def test_no_module_imports_itself_by_any_route():
    graph = grimp.build_graph("hawkeslab", cache_dir=None)
    # The front door loads the course lazily, and the course uses the package as a learner would.
    modules = graph.modules - {"hawkeslab"}
    imports = {name: graph.find_modules_directly_imported_by(name) & modules for name in modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(modules)


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_take_their_released_arguments(name):
    thing = operator.attrgetter(name)(hl)
    if (released := RELEASED[name]) is not None:
        now, (positional, _, named) = inspect.signature(thing), released.partition("*")
        assert list(now.parameters)[: len(positional.split())] == positional.split()
        now.bind_partial(*positional.split(), **dict.fromkeys(named.split()))
