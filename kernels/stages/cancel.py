from ..graph import Port, Stream, stage


@stage(32)
def cancel(x: Stream, ecg: Stream, taps: int = 8, step_size: float = 0.01) -> Stream:
    block = x.frames(0.5)
    ports = [Port(x, block, block), Port(ecg, block + taps - 1, block, taps // 2)]
    return Stream("cancel", ports, 1, [taps], [step_size], {"step_size": step_size}, gives=block)
