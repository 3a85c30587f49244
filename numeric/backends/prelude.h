/* What every symcopula kernel leans on. */
#ifndef SYMCOPULA_PRELUDE
#define SYMCOPULA_PRELUDE

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
#error "symcopula needs IEEE arithmetic: leave out -ffast-math and its parts"
#endif

#include <float.h>
#include <stddef.h>

#ifdef SYMCOPULA_LIBMVEC
/* Declared by hand so that loops call glibc's vector versions without -ffast-math. */
#define VECTOR _Pragma("omp declare simd notinbranch") __attribute__((const))
VECTOR double exp(double);
VECTOR double expm1(double);
VECTOR double log(double);
VECTOR double log1p(double);
VECTOR double erfc(double);
VECTOR double sin(double);
VECTOR double cos(double);
VECTOR double tan(double);
VECTOR double atan2(double, double);
double lgamma(double), tgamma(double), pow(double, double);
#define fabs __builtin_fabs
#define sqrt __builtin_sqrt
#define INFINITY __builtin_inf()
#define NAN __builtin_nan("")
#else
#include <math.h>
#endif

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline, unused))
#define OUT_OF_LINE static __attribute__((noinline, unused))
#else
#define INLINE static inline
#define OUT_OF_LINE static
#endif

#undef UNDERFLOW
#define EPSILON (DBL_EPSILON / 2)
#define UNDERFLOW DBL_MIN
#define DOUBLE_ULP 1.0
#define TINY 0.0

/* exp(x^2) erfc(x) for x >= 0. The head of x has an exact square; far out, the asymptotic series. */
INLINE double scaled_erfc(double x)
{
    const double near = x < 25 ? x : 25;
    const double head = (float)near, tail = (near - head) * (near + head);
    const double direct = exp(head * head) * (1 + tail * (1 + tail * (0.5 + tail / 6))) * erfc(near);
    const double q = 0.5 / (x * x);
    const double series = 1 - q * (1 - 3 * q * (1 - 5 * q * (1 - 7 * q * (1 - 9 * q * (1 - 11 * q)))));
    /* A sum, since a choice would put the calls in a branch, which does not vectorise. */
    return direct * (x < 25 ? 1 : 0) + (x < 25 ? 0 : series * 0.56418958354775629 / x);
}

/* The derivative of log Gamma of order n + 1, for x > 0: a recurrence, then the asymptotic series. */
OUT_OF_LINE double polygamma(int n, double x)
{
    static const double bernoulli[] = {1. / 6, -1. / 30, 1. / 42, -1. / 30, 5. / 66, -691. / 2730, 7. / 6, -3617. / 510};
    double sum = 0, factorial = 1;
    if (!(x > 0))
        return NAN;
    for (; x < 10 + 2 * n; x++) {
        double term = 1 / x;
        for (int k = 0; k < n; k++)
            term /= x;
        sum += term;
    }
    double power = 1;
    for (int k = 1; k <= n; k++)
        power /= x, factorial *= k;
    double series = 0, share = (n + 1) / (2 * x * x);
    for (int k = 1; k <= 8; k++) {
        series += bernoulli[k - 1] * share;
        share *= (n + 2.0 * k) * (n + 2 * k + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
    }
    sum += power * (0.5 / x + series) + (n ? power / n : -log(x));
    return (n % 2 ? factorial : -factorial) * sum;
}

/* The step of Fritsch, Shafer and Crowley towards w + log w = y. */
INLINE double wright_omega_step(double w, double y)
{
    const double miss = y - w - log(w), ratio = miss / (1 + w), scale = 1 + w + 2 * miss / 3;
    return w * (1 + ratio * (scale - 0.5 * ratio) / (scale - ratio));
}

/* W(exp(y)), starting from Winitzki's approximation. */
INLINE double wright_omega(double y)
{
    const double depth = fabs(y) < 700 ? fabs(y) : 700, soft = (y + fabs(y)) / 2 + log1p(exp(-depth));
    const double start = soft * (1 - log1p(soft) / (2 + soft));
    return wright_omega_step(wright_omega_step(start, y), y) + (y < -700 ? NAN : 0);
}

/* Gauss's series, where it converges quickly and without cancelling; NaN elsewhere. */
OUT_OF_LINE double gauss_series(double a, double b, double c, double z)
{
    double term = 1, sum = 1, size = 1;
    for (int n = 0; n < 400 && fabs(z) <= 0.9; n++) {
        term *= (a + n) * (b + n) / ((c + n) * (n + 1)) * z;
        sum += term;
        size += fabs(term);
        if (fabs(term) < EPSILON * fabs(sum) / 16)
            return size < 16 * fabs(sum) ? sum : NAN;
    }
    return NAN;
}

#endif
