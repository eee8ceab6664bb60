# Adds up what an emulated core spends. Unicorn calls it for each block, which a hook in Python is too slow for.
from libc.stdint cimport int64_t, uint32_t, uint64_t

cdef enum:
    MEASURES = 3  # instructions, and cycles with the best and the worst pipelining
    OUTSIDE = 0  # the owner of the code that calls the library
    INHERITED = -1  # of code that counts for whoever called it

cdef struct Meter:
    const int* before  # for each address, each measure of all the code below it
    const int* owners  # for each address
    int64_t* totals  # for each owner
    int64_t refill[MEASURES]
    int64_t call[MEASURES]
    int64_t worst_call[MEASURES]
    uint64_t next_address
    int owner


cdef void count_block(void* core, uint64_t address, uint32_t size, Meter* meter) noexcept nogil:
    cdef int64_t spent
    cdef int k
    if meter.owners[address] != INHERITED:
        meter.owner = meter.owners[address]
    for k in range(MEASURES):
        spent = meter.before[MEASURES * (address + size) + k] - meter.before[MEASURES * address + k]
        if address != meter.next_address:
            spent += meter.refill[k]
        meter.totals[MEASURES * meter.owner + k] += spent
        meter.call[k] = 0 if meter.owner == OUTSIDE else meter.call[k] + spent
        meter.worst_call[k] = max(meter.worst_call[k], meter.call[k])
    meter.next_address = address + size


cdef class CycleMeter:
    """`hook` and `context` are the addresses that uc_hook_add wants. The code must lie within the tables."""
    cdef Meter meter
    cdef const int[:, ::1] before
    cdef const int[::1] owners
    cdef readonly object totals
    cdef readonly size_t hook, context

    def __cinit__(self, const int[:, ::1] before not None, const int[::1] owners not None, refill):
        self.totals = np.zeros((max(np.max(owners), OUTSIDE) + 1, MEASURES), np.int64)
        cdef int64_t[:, ::1] totals = self.totals
        self.before, self.owners = before, owners
        self.meter.before, self.meter.owners, self.meter.totals = &before[0, 0], &owners[0], &totals[0, 0]
        self.meter.refill = refill
        self.hook, self.context = <size_t>count_block, <size_t>&self.meter

    @property
    def worst_call(self):
        return self.meter.worst_call
