from ..graph import Port, Stream, stage

BLOCK_S = 0.5  # the filter learns once in each


@stage(32)
def cancel(x: Stream, ecg: Stream, taps: int = 8, step_size: float = 0.01) -> Stream:
    """The EEG less what an adaptive filter predicts of it from the ECG."""
    block = x.frames(BLOCK_S)
    ports = [Port(x, window=block, hop=block), Port(ecg, window=block + taps - 1, hop=block, lead=taps // 2)]
    return Stream("cancel", ports, options=[taps], table=[step_size], settings={"step_size": step_size}, gives=block)
