"""The published methods. A new method is one more recipe here."""

from dataclasses import fields
from typing import Any

from ...errors import InputError
from ...findings.votes import DECISIONS
from ..fitting.selection import SEARCHES
from . import amif, background, bursts, seizures, supervectors
from .recipe import Options, Recipe

RECIPES = {
    recipe.name: recipe for module in (bursts, background, amif, supervectors, seizures) for recipe in module.RECIPES
}
ALLOWED = {
    "select": SEARCHES,
    "normalise": tuple(bursts.NORMALISERS),
    "decide": DECISIONS,
    "fuse": ("mean", "concatenate"),
}


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        raise InputError(f"no recipe {name!r}. Choose one of: {', '.join(RECIPES)}.")
    return RECIPES[name]


def _parsed(name: str, value: Any, kind: type) -> Any:
    flag, is_share = name.replace("_", "-"), name in ("threshold", "least_confidence")
    try:
        value = (
            {"true": True, "false": False, "1": True, "0": False}[str(value).lower()] if kind is bool else kind(value)
        )
    except (ValueError, KeyError):
        raise InputError(f"{flag}={value}: give {'true or false' if kind is bool else 'a number'}.") from None
    if name in ALLOWED and value not in ALLOWED[name]:
        raise InputError(f"{flag}={value}: choose one of {', '.join(ALLOWED[name])}.")
    if kind is not str and not (name == "relevance") * 1e-3 <= value <= (1 if is_share else 2**31):
        raise InputError(f"{flag}={value}: give a {'number from 0 to 1' if is_share else 'positive number'}.")
    return value


def options_for(recipe: Recipe, classifier: str | None, given: dict[str, Any]) -> Options:
    if classifier and classifier not in recipe.classifiers:
        raise InputError(
            f"{recipe.name} has no classifier {classifier!r}. Choose one of: {', '.join(recipe.classifiers)}."
        )
    kinds, values = {each.name: type(each.default) for each in fields(Options)}, {}
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in (*recipe.options, "seed"):
            raise InputError(f"{recipe.name} has no option {key!r}. It has: {', '.join(recipe.options) or 'none'}.")
        values[name] = _parsed(name, value, kinds[name])
    return Options(classifier or recipe.classifiers[0], **values)
