"""Write the golden vectors again and say what moved. Run it with `make golden`.

A vector keeps its stored inputs, so that it changes only if its stage does, or its case's settings or length.
To give a vector its case's inputs of today, delete its file first.

The last bits of NumPy and SciPy differ between processors and releases, and with them those of the reference
values. Where the stored ones agree to rounding they are kept too.
"""

from pathlib import Path

import numpy as np

from neoedge.export.device.golden import Golden, read_golden
from neoedge.kernels.builds import fastest
from neoedge.kernels.reference.run import ReferenceRun
from neoedge.kernels.run import closing_blocks
from stage_cases import TOLERANCE, all_cases, scaled_error

FOLDER = Path(__file__).parent
REFERENCE_ROUNDING = 1e-9


def agree(stored, fresh, width, rounding):
    return stored.size == fresh.size and scaled_error(stored.reshape(-1, width), fresh.reshape(-1, width)) <= rounding


def vector(case, stored=None):
    """The case's vector, and the kernel's error against the reference in it."""
    program = case.program()
    width = program.outputs["output"].width
    closing = closing_blocks(program, [len(block) for block in case.blocks])
    inputs = [np.append(block, rest) for block, rest in zip(case.blocks, closing, strict=True)]
    if stored and [x.size for x in stored.inputs] == [x.size for x in inputs]:
        inputs = list(stored.inputs)
    (native,) = fastest.Machine(program.image).push(inputs).values()
    (reference,) = ReferenceRun(program).compute([inputs]).values()
    if stored and agree(stored.reference, reference, width, REFERENCE_ROUNDING):
        reference = stored.reference
    error = scaled_error(native.reshape(-1, width), reference.reshape(-1, width))
    return Golden(program.image, inputs, native, reference.ravel(), TOLERANCE), error


def what_moved(old, new):
    if old is None:
        return "new"
    if len(old.native) != len(new.native):
        return f"{len(old.native)} values became {len(new.native)}"
    moved = np.count_nonzero(old.native.view(np.uint32) != new.native.view(np.uint32))
    largest = np.nanmax(np.abs(old.native - new.native))
    note = "" if old.image == new.image else "; image changed"
    return f"{moved} of {len(new.native)} values moved, by up to {largest:.3g}{note}"


def main():
    cases, changed = all_cases(), 0
    for name, case in cases.items():
        path = FOLDER / f"{name}.golden"
        old = read_golden(path) if path.exists() else None
        new, error = vector(case, old)
        if old is None or old.to_bytes() != new.to_bytes():
            changed += 1
            print(f"{name}: {what_moved(old, new)}; error {error:.1e}")
            path.write_bytes(new.to_bytes())
    print(f"{changed} of {len(cases)} vectors changed.")
    if changed:
        print("Say why in the commit.")


if __name__ == "__main__":
    main()
