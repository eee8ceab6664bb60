"""The filter with which the stored frames were made. Only its kernel is still in the package, for stored images."""

import math

import numpy as np

from neoedge.kernels.design import OCTET
from neoedge.kernels.graph import Port, Stream


def _state_space(sections):
    """The cascade as state′ = a·state + b·input and output = c·state + d·input.

    Each section's states are scaled to the size of the signal, so that float32 suits all of them."""
    a, b, c, d = np.zeros((0, 0)), np.zeros(0), np.zeros(0), 1.0
    for top, bottom in sections:
        rest = np.subtract(top, np.multiply(top[0], bottom))[1:]  # the numerator, less what passes straight through
        if len(bottom) == 2:
            pole = bottom[1]
            own_a = np.array([[-pole]])
            own_b = np.array([pole])
            own_c = rest / pole
        else:
            w = math.sqrt(bottom[2])
            own_a = np.array([[-bottom[1], -w], [w, 0]])
            own_b = np.array([w, 0])
            own_c = rest / [w, w * w]
        a = np.block([[a, np.zeros((len(b), len(own_b)))], [np.outer(own_b, c), own_a]])
        b = np.concatenate([b, own_b * d])
        c = np.concatenate([top[0] * c, own_c])
        d = top[0] * d
    return a, b, c, d


def _matrices(sections):
    a, b, c, d = _state_space(sections)
    order = len(b)
    at_rest = -np.linalg.solve(a, b)  # the state under a constant input of 1

    # The bilinear transform, from continuous time to samples.
    inverse = np.linalg.inv(np.eye(order) - a)
    a = inverse @ (np.eye(order) + a)
    d = d + c @ inverse @ b
    c = c @ inverse
    # The kernel's state leaves out the part that is at rest, so only changes of the input drive it.
    b = -a @ at_rest

    powers = [np.linalg.matrix_power(a, k) for k in range(OCTET + 1)]
    response = [d, *(c @ power @ b for power in powers[: OCTET - 1])]
    table = np.zeros((4, OCTET, OCTET))
    input_to_output, state_to_output, input_to_state, state_to_state = table  # each indexed [from, to]
    for sample in range(OCTET):
        input_to_output[sample, sample:] = response[: OCTET - sample]
        state_to_output[:order, sample] = c @ powers[sample]
        input_to_state[sample, :order] = powers[OCTET - 1 - sample] @ b
    state_to_state[:order, :order] = powers[OCTET].T
    return table, order


def iir(x, sections, delay_s=0.0):
    table, order = _matrices(sections)
    return Stream("iir", [Port(x, OCTET, OCTET, lead=-x.frames(delay_s))], options=[order], table=table, gives=OCTET)
