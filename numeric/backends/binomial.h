/* The smaller tail of a binomial law, from the incomplete beta function. */
#include "tails.h"

/* The tail of the beta law on the side of its turn where the odds lie; 0 below exp(-690). */
OUT_OF_LINE void near_beta_tail(double *out, const double *shapes, const double *odds, int count)
{
    Tails law;
    double log_density[BLOCK], ratio[BLOCK];
    prepare_tails(&law, shapes[0], shapes[1]);
    tails_at(&law, odds, log_density, ratio, count);
    /* An exponential that underflows is slow. */
    EACH(i) out[i] = log_density[i] < -690 ? -690 : log_density[i];
    EACH(i) out[i] = exp(out[i]);
    EACH(i) out[i] = log_density[i] < -690 ? 0 : ratio[i] * out[i];
}
