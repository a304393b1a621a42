# A pack of WIDTH floats that are worked on at once, with the usual operators.
#
# Compilers do not vectorise a minimum of floats unless told to ignore NaN and infinity, which the
# kernel uses. Where the compiler has no operators for vectors, a pack is one float.

cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__SSE2__)
    #include <emmintrin.h>
    typedef __m128 uav_pack;
    #define UAV_PACK(sse, neon, plain) sse
    #elif defined(__GNUC__) && defined(__aarch64__)
    #include <arm_neon.h>
    typedef float32x4_t uav_pack;
    #define UAV_PACK(sse, neon, plain) neon
    #else
    #include <math.h>
    typedef float uav_pack;
    #define UAV_PACK(sse, neon, plain) plain
    #endif
    #define UAV_WIDTH UAV_PACK(4, 4, 1)
    #define uav_all(x) UAV_PACK(_mm_set1_ps(x), vdupq_n_f32(x), (float)(x))
    #define uav_read(p) UAV_PACK(_mm_loadu_ps(p), vld1q_f32(p), *(p))
    #define uav_write(p, a) UAV_PACK(_mm_storeu_ps(p, a), vst1q_f32(p, a), (*(p) = (a)))
    #define uav_least(a, b) UAV_PACK(_mm_min_ps(a, b), vminq_f32(a, b), fminf(a, b))
    #define uav_most(a, b) UAV_PACK(_mm_max_ps(a, b), vmaxq_f32(a, b), fmaxf(a, b))
    #define uav_root(a) UAV_PACK(_mm_sqrt_ps(a), vsqrtq_f32(a), sqrtf(a))
    """
    ctypedef float Pack "uav_pack"
    const int WIDTH "UAV_WIDTH"
    Pack filled "uav_all" (float value) noexcept nogil
    Pack read "uav_read" (const float* place) noexcept nogil
    void write "uav_write" (float* place, Pack values) noexcept nogil
    Pack least "uav_least" (Pack a, Pack b) noexcept nogil
    Pack most "uav_most" (Pack a, Pack b) noexcept nogil
    Pack root "uav_root" (Pack a) noexcept nogil


cdef inline Pack clamped(Pack values) noexcept nogil:
    """Return values kept from 0 to 1."""
    return least(most(values, filled(0)), filled(1))
