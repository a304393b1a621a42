# A binary heap, least key first, in memory that its owner provides.

cdef struct Entry:
    double key
    int item

cdef struct Heap:
    Entry* entries
    int size


cdef inline void push(Heap* heap, double key, int item) noexcept nogil:
    cdef int at = heap.size
    heap.size += 1
    while at > 0 and heap.entries[(at - 1) >> 1].key > key:
        heap.entries[at] = heap.entries[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap.entries[at] = Entry(key, item)


cdef inline int pop(Heap* heap) noexcept nogil:
    cdef int item = heap.entries[0].item, at = 0, child = 1
    heap.size -= 1
    cdef Entry last = heap.entries[heap.size]
    while child < heap.size:
        child += <int>(child + 1 < heap.size and heap.entries[child + 1].key < heap.entries[child].key)
        if heap.entries[child].key >= last.key:
            break
        heap.entries[at] = heap.entries[child]
        at, child = child, 2 * child + 1
    heap.entries[at] = last
    return item
