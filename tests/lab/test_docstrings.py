"""Each public function of the laboratory and of the classical methods says how to call it, and its examples run."""

import doctest
import inspect
import re

import pytest

from simplexkit import lab
from simplexkit.interior import classic

PUBLIC = [getattr(module, name) for module in (lab, classic) for name in module.__all__]
FUNCTIONS = [*filter(inspect.isfunction, PUBLIC), lab.TextbookSimplex.run, lab.TextbookSimplex.step]
DOCUMENTED = [*FUNCTIONS, lab.Arithmetic, lab.Table, lab.TextbookSimplex]
each_documented = pytest.mark.parametrize("public", DOCUMENTED, ids=lambda public: public.__qualname__)


def sections(public):
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(public), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@each_documented
def test_the_docstring_lists_the_parameters_and_the_result(public):
    headings = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?$", sections(public).get("Parameters", ""), re.MULTILINE)
    listed = [name for heading in headings for name in heading.split(", ")]
    assert listed == [name for name in inspect.signature(public).parameters if name != "self"]
    assert "Returns" in sections(public) or inspect.isclass(public)
    assert "Raises" in sections(public) or inspect.isclass(public) or " raise " not in inspect.getsource(public)


@each_documented
def test_the_examples_print_what_they_show(public, tmp_path, monkeypatch):
    if "matplotlib" in public.__doc__:
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(sections(public)["Examples"], {}, public.__qualname__, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed
