/* The normal law's quantile. */
#include "blocks.h"

#define NORMAL_REACH (-770.0)

/* The d >= 0 with log Phi(-d) = log_p, down to NORMAL_REACH: a minimax rational function, good to 4e-17. */
INLINE double normal_depth(double log_p)
{
    const double x = sqrt(log_p < NORMAL_REACH ? -NORMAL_REACH : -log_p) - 0.8325546111576978;
    const double above = 2.0869049285023036 + x * (8.537786936395777 + x * (14.458142350485133
        + x * (13.328719926745087 + x * (7.42056528774532 + x * (2.607297438934239 + x * (0.5794978023266054
        + x * (0.0784859441454403 + x * (0.006028939268946253 + x * (0.00023616574435917444
        + x * (3.986803536271319e-06 + x * 2.030781067127238e-08))))))))));
    const double below = 1 + x * (4.32311745357144 + x * (7.743005744816096
        + x * (7.535861233396288 + x * (4.408888449364517 + x * (1.6189432822022187 + x * (0.37437293819967987
        + x * (0.052452118745277734 + x * (0.0041341454288446305 + x * (0.00016471043464915896
        + x * (2.807160188869363e-06 + x * 1.4359768948010047e-08))))))))));
    return x * above / below;
}

/* Beyond that, a fixed point of the asymptotic series for Mills's ratio. */
OUT_OF_LINE double far_normal_depth(double log_p)
{
    double square = -2 * log_p;
    for (int step = 0; step < 5 && square < INFINITY; step++) {
        const double q = 1 / square, series = 1 - q * (1 - 3 * q * (1 - 5 * q * (1 - 7 * q * (1 - 9 * q))));
        square = -2 * log_p - log(square / (series * series)) - 1.8378770664093455;
    }
    return sqrt(square);
}

OUT_OF_LINE void lower_normal_quantile(double *out, const double *unused, const double *log_p, int count)
{
    ptrdiff_t far = 0;
    (void)unused;
    PRAGMA(omp simd reduction(+ : far))
    for (int i = 0; i < PADDED; i++) {
        out[i] = -normal_depth(log_p[i]);
        far += log_p[i] < NORMAL_REACH;
    }
    for (int i = 0; far && i < PADDED; i++)
        if (log_p[i] < NORMAL_REACH)
            out[i] = -far_normal_depth(log_p[i]);
}
