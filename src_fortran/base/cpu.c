/* The things that Fortran 2008 cannot ask of an x86-64 processor. Elsewhere they do nothing. */

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

/* 0 portable, 1 AVX2, 2 AVX-512, as in blowsnow_settings. The builtin also checks the operating system. */
int blowsnow_widest_instruction_set(void)
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return 0;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq") ||
        !__builtin_cpu_supports("avx512vl"))
        return 1;
    return 2;
#else
    return 0;
#endif
}

/* Put this thread in the kernels' floating-point mode, and return the mode to restore. Results that would be
   subnormal become zero: they mean nothing physically, and cost a hundred cycles each. */
int blowsnow_enter_kernel(void)
{
#if defined(__x86_64__)
    unsigned int callers = _mm_getcsr();
    unsigned int ours = callers | _MM_FLUSH_ZERO_ON;
#if defined(BLOWSNOW_TRAPS)
    /* -ffpe-trap acts only in a Fortran main program, so it would do nothing under Python. */
    ours &= ~(unsigned int)(_MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW);
#endif
    _mm_setcsr(ours);
    return (int)callers;
#else
    return 0;
#endif
}

void blowsnow_leave_kernel(int callers)
{
#if defined(__x86_64__)
    _mm_setcsr((unsigned int)callers);
#else
    (void)callers;
#endif
}
