"""Every public name is documented, and the examples in its docstring give what they show."""

import doctest
import inspect

import pytest
from support import EXAMPLES, FORTRAN, fortran

import cga

PUBLIC = {
    f"{package.__name__}.{name}": value
    for package in (cga, cga.antenna)
    for name in package.__all__
    if not inspect.ismodule(value := getattr(package, name))
    and not (inspect.isclass(value) and issubclass(value, BaseException))
}


@fortran
@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_works(name, tmp_path):
    for folder in (EXAMPLES, FORTRAN):
        (tmp_path / folder.name).symlink_to(folder)
    value, doc = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert "\nExample" in doc
    if inspect.isfunction(value):
        arguments = inspect.signature(value).parameters.values()
        named = [each.name for each in arguments if each.kind != each.VAR_KEYWORD]
        assert "\nReturns:" in doc
        assert "`optimize`" in doc or [each for each in named if f"{each}:" not in doc] == []
    test = doctest.DocTestParser().get_doctest(doc, {"cga": cga}, name, None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0
