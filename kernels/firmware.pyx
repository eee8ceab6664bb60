# The entry points from which the device's C comes. neoedge.h documents them.
cimport core.engine as engine
cimport core.loader as loader
from core.lanes cimport LANES
from core.maths cimport smaller


cdef public int neoedge_arena_size(const void* image, int image_size) noexcept nogil:
    return loader.plan(image, image_size, LANES)


cdef public int neoedge_start(void* handle, const void* image, int image_size, void* arena, int arena_size,
                              void (*sink)(void*, int, const float*, int) noexcept nogil,
                              void* context) noexcept nogil:
    cdef loader.Engine* e = <loader.Engine*>handle
    e.sink = sink
    e.context = context
    e.tap_all = False
    return engine.start(e, image, image_size, <float*>arena, arena_size)


cdef public void neoedge_tap_all(void* handle) noexcept nogil:
    (<loader.Engine*>handle).tap_all = True


cdef public int neoedge_push_input(void* handle, int index, const float* values, int count) noexcept nogil:
    cdef loader.Engine* e = <loader.Engine*>handle
    cdef int frames, taken
    if not 0 <= index < e.header.input_count or count < 0:
        return 0
    frames = engine.write(e, index, values, count // e.nodes[index].width, stride=1)
    taken = frames * e.nodes[index].width
    if index == e.header.input_count - 1 or taken < count or count == 0:  # once for each round of the inputs
        engine.advance(e)
    return taken


cdef public int neoedge_push(void* handle, const float* samples, int count) noexcept nogil:
    cdef loader.Engine* e = <loader.Engine*>handle
    cdef int channels = e.header.input_count
    cdef int done = 0
    cdef int frames, channel
    while done < count:
        frames = count - done
        for channel in range(channels):  # as many as every channel has room for
            if e.nodes[channel].width == 1:
                frames = smaller(frames, engine.make_room(e, channel, frames))
            else:
                frames = 0
        if frames == 0:
            break
        for channel in range(channels):
            engine.write(e, channel, samples + done * channels + channel, frames, stride=channels)
        engine.advance(e)
        done += frames
    return done


cdef public unsigned int neoedge_crc32(unsigned int crc, const void* data, int size) noexcept nogil:
    return loader.crc32(crc, <const unsigned char*>data, size)
