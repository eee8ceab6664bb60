"""Every recipe, by name."""

from ...errors import InputError
from . import (
    burst_suppression,
    continuity,
    hie_amif,
    hie_fusion,
    hie_hrv,
    hie_supervector,
    low_amplitude,
    preterm_bursts,
    seizures,
    states,
)
from .recipe import Importable, Recipe

RECIPES = {
    recipe.name: recipe
    for recipe in (
        preterm_bursts.RECIPE,
        burst_suppression.RECIPE,
        low_amplitude.RECIPE,
        continuity.RECIPE,
        states.RECIPE,
        hie_amif.RECIPE,
        hie_supervector.RECIPE,
        hie_hrv.RECIPE,
        hie_fusion.RECIPE,
        seizures.RECIPE,
    )
}


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        raise InputError(f"no recipe {name!r}. Choose one of: {', '.join(RECIPES)}.")
    return RECIPES[name]


def importable_recipe(name: str) -> tuple[Recipe, Importable]:
    recipe = recipe_named(name)
    if recipe.importable is None:
        names = ", ".join(other.name for other in RECIPES.values() if other.importable)
        raise InputError(f"{name} is more than one classifier over frames. Choose one of: {names}.")
    return recipe, recipe.importable
