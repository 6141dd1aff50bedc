import warnings

import pytest

import fishstat as fs


@pytest.fixture(autouse=True)
def unexpected_doubts_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", fs.FitWarning)
        yield


def build(values):
    return fs.StructuredPopulation(**{n: v for n, v in values["parameters"].items() if n != "x"})


@pytest.fixture(params=["A", "B"])
def case(request, reference):
    """A population, its food density and its expected values."""
    values = reference("structured")["sets"][request.param]
    return build(values), values["parameters"]["x"], values


@pytest.fixture
def pop(reference):
    return build(reference("structured")["sets"]["A"])
