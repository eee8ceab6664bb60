from ..graph import Array
from .registry import stateless


@stateless
def rescale(x: Array, centres: Array, gains: Array) -> Array:
    return (x - centres) * gains
