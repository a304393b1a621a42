# Steele, Lea and Flood's SplitMix generator. Its whole state is one integer, which each call
# advances, so a seed gives the same numbers on every platform.

from libc.stdint cimport uint64_t


cdef inline uint64_t next_bits(uint64_t* seed) noexcept nogil:
    """Return 64 random bits."""
    seed[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = (seed[0] ^ (seed[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline int next_below(uint64_t* seed, int count) noexcept nogil:
    """Return a whole number from 0 to count - 1."""
    return <int>(((next_bits(seed) >> 32) * <uint64_t>count) >> 32)


cdef inline double next_share(uint64_t* seed) noexcept nogil:
    """Return a number from 0 to just under 1."""
    return (next_bits(seed) >> 11) / 9007199254740992.0
