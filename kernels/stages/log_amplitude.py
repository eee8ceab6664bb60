from ..graph import Port, Stream, stage


@stage(12)
def log_amplitude(x: Stream) -> Stream:
    return Stream("log_amplitude", [Port(x)], 2, every=480, waits=241)
