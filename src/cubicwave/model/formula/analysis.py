"""From a text to its `Formula`. Each step is cached, so SymPy and flint run only for a new text."""

import json
import reprlib
from functools import lru_cache, partial
from types import ModuleType

from cubicwave.model.formula import cube
from cubicwave.model.formula.facts import Formula, Outline
from cubicwave.model.formula.modules import cached, module_of
from cubicwave.model.formula.syntax import FormulaError, checked_tree, require_short
from cubicwave.model.formula.typed import plain_text


@lru_cache(maxsize=256)
def formula_of(text: str, outline: Outline) -> Formula:
    try:
        if text == cube.TEXT:
            return _formula_of(text, outline)
        standard = cached(f"{text} on {outline}", ".txt", partial(_standard_form, text, outline))
        return _formula_of(standard, outline)
    except FormulaError as reason:
        raise ValueError(f"The nonlinearity {reprlib.repr(text)} {reason}") from None


@lru_cache(maxsize=256)
def _formula_of(standard: str, outline: Outline) -> Formula:
    code = (
        cube if standard == cube.TEXT else module_of(standard, partial(_source, standard, outline))
    )
    if not code.HAS_X and outline != Outline():
        return _formula_of(standard, Outline())
    if code is cube:
        return Formula(cube, outline)
    facts = cached(f"{standard} on {outline}", ".json", partial(_facts, code, outline))
    return Formula(code, outline, **json.loads(facts))


def _standard_form(text: str, outline: Outline) -> str:
    tree = checked_tree(plain_text(text))
    from cubicwave.model.formula import examination, symbolic

    # SymPy computes constants exactly, however huge they are, so balls try them first.
    examination.first_terms(tree, outline, terms=2)
    standard = symbolic.standard_form(tree)
    try:  # tables store this form, so it must be readable too
        require_short(standard)
        checked_tree(standard)
    except FormulaError as reason:
        raise FormulaError(f"is multiplied out to a form that {reason}") from None
    return standard


def _source(standard: str, outline: Outline) -> str:
    from cubicwave.model.formula import examination, symbolic

    tree = checked_tree(standard)
    return symbolic.source_of(standard, tree, *examination.first_terms(tree, outline))


def _facts(code: ModuleType, outline: Outline) -> str:
    from cubicwave.model.formula import examination

    return json.dumps(examination.facts_of(code, outline))
