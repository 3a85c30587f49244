/* The smaller tail of a binomial law: term by term for few trials, else from the incomplete beta function. */
#include "tails.h"

#define MOST_SUMMED 64

/* That at least `least` of `trials` succeed, at these odds; 0 below 1e-300. */
OUT_OF_LINE void summed_tail(double *restrict out, int least, int trials, const double *odds, int count)
{
    double p[BLOCK], q[BLOCK], ways = 1;
    EACH(i) out[i] = 1;
    for (int n = trials; n > least; n--) {
        ways = ways * n / (trials - n + 1);
        EACH(i) out[i] = out[i] * odds[i] + ways;
    }
    /* A product that underflows is slow. */
    const double faintest = pow(1e-300, 1. / least) / pow(ways, 1. / least);
    EACH(i) q[i] = 1 / (1 + odds[i]), p[i] = odds[i] < faintest ? 0 : odds[i] * q[i];
    for (int n = 0; n < trials; n++) {
        const double *factor = n < least ? p : q;
        EACH(i) out[i] *= factor[i];
    }
}

/* The tail of the beta law on the side of its turn where the odds lie; 0 below exp(-690). */
OUT_OF_LINE void near_beta_tail(double *out, const double *shapes, const double *odds, int count)
{
    Tails law;
    double log_density[BLOCK], ratio[BLOCK], upper[BLOCK];
    const double a = shapes[0], b = shapes[1], turn = (a + 1) / (b + 1);
    if (a + b - 1 <= MOST_SUMMED) {
        EACH(i) ratio[i] = odds[i] > turn ? 0 : odds[i];
        summed_tail(out, (int)a, (int)(a + b - 1), ratio, count);
        EACH(i) ratio[i] = odds[i] > turn ? 1 / odds[i] : 0;
        summed_tail(upper, (int)b, (int)(a + b - 1), ratio, count);
        EACH(i) out[i] += upper[i];
        return;
    }
    prepare_tails(&law, a, b);
    tails_at(&law, odds, log_density, ratio, count);
    /* An exponential that underflows is slow. */
    EACH(i) out[i] = log_density[i] < -690 ? -690 : log_density[i];
    EACH(i) out[i] = exp(out[i]);
    EACH(i) out[i] = log_density[i] < -690 ? 0 : ratio[i] * out[i];
}
