"""From a text to its `Formula`. Each step is cached, so SymPy and flint run only for a new text."""

import json
import reprlib
from functools import lru_cache, partial
from types import ModuleType

from cubicwave.model.formula import cube
from cubicwave.model.formula.facts import Formula
from cubicwave.model.formula.modules import cached, module_of
from cubicwave.model.formula.syntax import FormulaError, checked_tree, require_short
from cubicwave.model.formula.typed import plain_text


@lru_cache(maxsize=256)
def formula_of(text: str) -> Formula:
    try:
        return _formula_of(text if text == cube.TEXT else cached(text, ".txt", _standard_form))
    except FormulaError as reason:
        raise ValueError(f"The nonlinearity {reprlib.repr(text)} {reason}") from None


@lru_cache(maxsize=256)
def _formula_of(standard: str) -> Formula:
    if standard == cube.TEXT:
        return Formula(cube)
    code = module_of(standard, _source)
    return Formula(code, **json.loads(cached(standard, ".json", partial(_facts, code))))


def _standard_form(text: str) -> str:
    tree = checked_tree(plain_text(text))
    from cubicwave.model.formula import examination, symbolic

    # SymPy computes constants exactly, however huge they are, so balls try them first.
    examination.linear_coefficient(tree, terms=2)
    standard = symbolic.standard_form(tree)
    try:  # tables store this form, so it must be readable too
        require_short(standard)
        checked_tree(standard)
    except FormulaError as reason:
        raise FormulaError(f"is multiplied out to a form that {reason}") from None
    return standard


def _source(standard: str) -> str:
    from cubicwave.model.formula import examination, symbolic

    tree = checked_tree(standard)
    return symbolic.source_of(standard, tree, examination.linear_coefficient(tree))


def _facts(code: ModuleType, _: str) -> str:
    from cubicwave.model.formula import examination

    return json.dumps(examination.facts_of(code))
