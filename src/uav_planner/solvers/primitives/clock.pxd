# A monotonic clock that needs no GIL, on Windows, macOS and Linux.

cdef extern from *:
    """
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #define NOMINMAX
    #include <windows.h>
    #undef near
    #undef far
    static CYTHON_INLINE double uav_planner_now(void) {
        LARGE_INTEGER ticks, per_second;
        QueryPerformanceCounter(&ticks);
        QueryPerformanceFrequency(&per_second);
        return (double)ticks.QuadPart / (double)per_second.QuadPart;
    }
    #else
    #include <time.h>
    static CYTHON_INLINE double uav_planner_now(void) {
        struct timespec reading;
        clock_gettime(CLOCK_MONOTONIC, &reading);
        return (double)reading.tv_sec + 1e-9 * (double)reading.tv_nsec;
    }
    #endif
    """
    # Seconds from an arbitrary moment, which need not be that of `time.monotonic()`.
    double now "uav_planner_now" () noexcept nogil
