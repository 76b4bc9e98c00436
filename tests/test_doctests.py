import doctest
import importlib
import pkgutil

import pytest

import hawkeslab

NAMES = [
    "hawkeslab",
    *(module.name for module in pkgutil.walk_packages(hawkeslab.__path__, "hawkeslab.")),
]
EXAMPLES = [
    example
    for name in NAMES
    for example in doctest.DocTestFinder().find(importlib.import_module(name))
    if example.examples
]


@pytest.mark.parametrize("example", EXAMPLES, ids=[example.name for example in EXAMPLES])
def test_docstring_example(example):
    assert doctest.DocTestRunner().run(example).failed == 0
