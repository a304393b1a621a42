cdef void _draw_in(
    double[::1] values, unsigned char[::1] exits, int heading, int offset
) noexcept nogil
