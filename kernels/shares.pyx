# A sweep on several cores. Most nodes come from one input alone, and those of different inputs touch nothing in common.
# So each thread takes a share of the inputs, and the ordinary sweep then finds only the rest left to do.

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_t:
        pass
    int pthread_create(pthread_t* thread, const void* attributes, void* (*work)(void*) noexcept nogil, void* argument)
    int pthread_join(pthread_t thread, void** result)

cdef extern from "<sched.h>" nogil:
    int sched_yield()

cdef extern from "<stdatomic.h>" nogil:
    ctypedef int atomic_int
    int atomic_load(atomic_int* value)
    void atomic_store(atomic_int* value, int new)
    bint atomic_compare_exchange_strong(atomic_int* value, int* expected, int new)

cdef enum:
    MOST_SHARES = 8
    NO_SHARE = -1  # of a node that comes from the inputs of several

cdef enum:  # what a share is at
    DONE = 0
    OFFERED = 1
    TAKEN = 2
    DISMISSED = 3

cdef struct Share:
    loader.Engine* engine
    const int* of_nodes
    int number
    lanes* scratch
    pthread_t thread
    bint has_thread
    atomic_int state


cdef void share_out(const loader.Engine* e, int* of_nodes, int count) noexcept nogil:
    cdef const Port* ports
    cdef int node, port
    for node in range(e.header.node_count):
        ports = e.ports + e.nodes[node].first_port
        of_nodes[node] = node % count if node < e.header.input_count else of_nodes[ports[0].source]
        for port in range(e.nodes[node].port_count):
            if of_nodes[ports[port].source] != of_nodes[node]:
                of_nodes[node] = NO_SHARE


cdef void run_share(Share* share) noexcept nogil:
    cdef loader.Engine* e = share.engine
    cdef Stage s
    cdef Run run
    cdef int node, ready, taken
    for node in range(e.header.input_count, e.header.node_count):
        ready = engine.windows_ready(e, e.nodes + node) if share.of_nodes[node] == share.number else 0
        while ready > 0:
            taken = engine.windows_with_room(e, node, ready)
            if taken == 0:
                break
            run = engine.set_up(e, node, taken, &s)
            s.scratch = share.scratch
            engine.hand_on(e, node, s.out, run(&s))
            ready -= taken


cdef void run_if_offered(Share* share) noexcept nogil:
    cdef int expected = OFFERED
    if atomic_compare_exchange_strong(&share.state, &expected, TAKEN):
        run_share(share)
        atomic_store(&share.state, DONE)


cdef void* serve(void* share) noexcept nogil:
    """It does not sleep between sweeps, since waking a core takes half as long as a sweep does."""
    while atomic_load(&(<Share*>share).state) != DISMISSED:
        run_if_offered(<Share*>share)
        sched_yield()
    return NULL


cdef void run_shares(Share* shares, int count) noexcept nogil:
    """On a busy machine the caller takes those that no thread has come to."""
    cdef int k
    for k in range(count):
        atomic_store(&shares[k].state, OFFERED)
        if k > 0 and not shares[k].has_thread:
            shares[k].has_thread = pthread_create(&shares[k].thread, NULL, serve, shares + k) == 0
    for k in range(count):
        run_if_offered(shares + k)
    for k in range(count):
        while atomic_load(&shares[k].state) != DONE:
            sched_yield()


cdef void dismiss(Share* shares, int count) noexcept nogil:
    """No thread outlives a push, so a process may fork between two."""
    cdef int k
    for k in range(count):
        if shares[k].has_thread:
            atomic_store(&shares[k].state, DISMISSED)
            pthread_join(shares[k].thread, NULL)
            shares[k].has_thread = False
