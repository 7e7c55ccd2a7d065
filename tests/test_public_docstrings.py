"""`help` explains every public name. The examples themselves run as doctests."""

import dataclasses
import inspect

import pytest

import mars
from mars import samplers

PUBLIC = [getattr(mars, name) for name in mars.__all__ if callable(getattr(mars, name))]
PUBLIC += [getattr(samplers, name) for name in samplers.__all__]


def own_methods(cls):
    """The public methods that this package wrote, and not those that a sampler inherits from dimod."""
    routines = [routine for name, routine in inspect.getmembers(cls, inspect.isroutine) if not name.startswith("_")]
    return [routine for routine in routines if routine.__module__.startswith("mars.")]


def public_functions():
    functions = {}
    for thing in PUBLIC:
        for function in own_methods(thing) if inspect.isclass(thing) else [thing]:
            functions[function.__qualname__] = function
    return functions


FUNCTIONS = public_functions()


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_a_public_name_has_an_example(thing):
    assert ">>>" in thing.__doc__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_explains_its_arguments_and_its_result(name):
    text = inspect.getdoc(FUNCTIONS[name])
    arguments = [argument for argument in inspect.signature(FUNCTIONS[name]).parameters if argument != "self"]
    assert [argument for argument in arguments if f"{argument}:" not in text] == []
    assert "Returns:" in text
    assert ">>>" in text


def test_a_result_explains_every_field():
    fields = [field.name for field in dataclasses.fields(mars.Result) if not field.name.startswith("_")]
    assert [field for field in fields if f"{field}:" not in mars.Result.__doc__] == []
