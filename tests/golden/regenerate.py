"""Write the golden vectors again and say what moved. Run it with `make golden`."""

from pathlib import Path

import numpy as np

from neoedge.export.device.golden import Golden, read_golden
from neoedge.kernels.builds import fastest
from neoedge.kernels.reference.run import ReferenceRun
from neoedge.kernels.run import closing_blocks
from stage_cases import TOLERANCE, cases, scaled_error

FOLDER = Path(__file__).parent


def vector(case):
    program = case.program()
    closing = closing_blocks(program, [len(block) for block in case.blocks])
    inputs = [np.append(block, rest) for block, rest in zip(case.blocks, closing, strict=True)]
    (native,) = fastest.Machine(program.image).push(inputs).values()
    (reference,) = ReferenceRun(program).compute([inputs]).values()
    error = scaled_error(native.reshape(-1, reference.shape[1]), reference)
    return Golden(program.image, inputs, native, reference.ravel(), TOLERANCE), error


def what_moved(old, new):
    if len(old.native) != len(new.native):
        return f"{len(old.native)} values became {len(new.native)}"
    moved = np.count_nonzero(old.native.view(np.uint32) != new.native.view(np.uint32))
    largest = np.nanmax(np.abs(old.native - new.native))
    return f"{moved} of {len(new.native)} values moved, by up to {largest:.3g}" + (
        "; image changed" * (old.image != new.image)
    )


if __name__ == "__main__":
    changed = 0
    for name, case in cases().items():
        path, (new, error) = FOLDER / f"{name}.golden", vector(case)
        if not path.exists() or path.read_bytes() != new.to_bytes():
            changed += 1
            print(f"{name}: {what_moved(read_golden(path), new) if path.exists() else 'new'}; error {error:.1e}")
            path.write_bytes(new.to_bytes())
    print(f"{changed} of {len(cases())} vectors changed." + " Say why in the commit." * bool(changed))
