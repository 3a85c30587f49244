/* The incomplete beta and gamma functions, Student's distribution, and their inverses, for a block of
   points with the same shapes. All are one law in o: the odds x/(1 - x) for the beta law, and for the gamma
   law, which is its limit as b grows, the argument itself. What doubles cannot give comes back as NaN. */
#include "normal.h"

#define MOST_TERMS 400
#define LEAST_COMPLEMENT 0.03125 /* a tail that is found as 1 less the other must be this large */

/* Term m is above[m] / (plain[m] + slope[m] r + the rest). */
typedef struct {
    int terms;
    double plain[MOST_TERMS + 4], slope[MOST_TERMS + 4], above[MOST_TERMS + 4];
} Fraction;

typedef struct {
    double a, b, is_beta, turn, log_height;
    Fraction sides[2]; /* the lower tail, in r = 1/o up to o = turn; the upper one, in r = o beyond it */
} Tails;

/* Gamma(a) over Stirling's approximation of it. */
static double stirling_ratio(double a)
{
    if (a < 12)
        return tgamma(a) * sqrt(a / 6.283185307179586) * exp(a) / pow(a, a);
    const double q = 1 / (a * a);
    return exp((1. / 12 - q * (1. / 360 - q * (1. / 1260 - q * (1. / 1680 - q * (1. / 1188 - q * 691 / 360360))))) / a);
}

static void prepare_tails(Tails *law, double a, double b)
{
    const int is_beta = b < INFINITY;
    const double size = is_beta ? a * b / (a + b) : a;
    const double ratio = is_beta ? stirling_ratio(a + b) / stirling_ratio(b) : 1;
    const int is_fit = a > 1e-8 && b > 1e-8 && a < 1e12 && (b < 1e12 || !is_beta) && size < 5e4;
    law->a = a, law->b = b, law->is_beta = is_beta;
    law->turn = is_beta ? (a + 1) / (b + 1) : a + 1;
    law->log_height = is_fit ? log(sqrt(size / 6.283185307179586) * ratio / stirling_ratio(a)) : NAN;
    law->sides[0].terms = law->sides[1].terms = is_fit ? 0 : -1;
}

/* DiDonato and Morris's fraction (Algorithm 708), with as many terms as its slowest point, the turn, needs. */
OUT_OF_LINE void prepare_fraction(Tails *law, int upper)
{
    Fraction *f = &law->sides[upper];
    const double a = upper ? law->b : law->a, b = upper ? law->a : law->b, r = upper ? law->turn : 1 / law->turn;
    double sum = 0, change = 0, ratio = 0;
    for (int m = 0; m <= MOST_TERMS; m++) {
        if (upper && !law->is_beta) {
            f->plain[m] = 2 * m + 1 - b, f->slope[m] = 1, f->above[m] = m * (b - m);
        } else {
            const double before = m ? 1 / (a + (2 * m - 1)) : 0, share = (a + m) / (a + (2 * m + 1));
            const double rise = m * before * (a + (m - 1)) * before;
            f->slope[m] = a + 2 * m;
            f->plain[m] = law->is_beta ? m + m * (b - m) * before + share * (m + 1 - b) : m * before - share;
            f->above[m] = law->is_beta ? rise * (a + b + (m - 1)) * (b - m) : rise;
        }
        /* Steed's recurrence for the change that each term makes. */
        const double below = f->plain[m] + f->slope[m] * r, last = ratio;
        ratio = m ? 1 / (below + f->above[m] * ratio) : 0;
        change = m > 1 ? -f->above[m] * last * ratio * change : m ? f->above[m] * ratio : below;
        sum += change;
        if (m % 4 == 3 && fabs(change) <= EPSILON / 8 * fabs(sum)) {
            f->terms = m + 1, f->above[m + 1] = 0;
            return;
        }
    }
    f->terms = -1;
}

/* 1 over the fraction, summed from its far end, with one division for four terms. */
OUT_OF_LINE void sum_fraction(double *restrict out, const Fraction *f, const double *restrict r, int count)
{
    EACH(i) out[i] = f->terms > 0 ? 0 : NAN;
    for (int m = f->terms - 4; m >= 0; m -= 4) {
        const double *p = f->plain + m, *s = f->slope + m, *a = f->above + m;
        EACH(i) {
            const double fourth = p[3] + s[3] * r[i] + a[4] * out[i];
            const double third = (p[2] + s[2] * r[i]) * fourth + a[3];
            const double second = (p[1] + s[1] * r[i]) * third + a[2] * fourth;
            out[i] = second / ((p[0] + s[0] * r[i]) * second + a[1] * third);
        }
    }
}

/* Takes weight (t - 1 - log t) from each sum, given t and t - 1. Near 1 the difference has a series. */
OUT_OF_LINE void subtract_deviance(double *restrict sums, double weight, const double *t, const double *excess, int count)
{
    double logs[BLOCK];
    EACH(i) logs[i] = log(t[i]);
    EACH(i) {
        const double r = excess[i] / (2 + excess[i]), q = r * r;
        const double odd = 1. / 3 + q * (1. / 5 + q * (1. / 7 + q * (1. / 9 + q * (1. / 11 + q * (1. / 13
            + q * (1. / 15 + q * (1. / 17 + q * (1. / 19 + q * (1. / 21 + q * (1. / 23 + q / 25))))))))));
        sums[i] -= weight * (q < 0.05 ? r * (excess[i] - 2 * q * odd) : excess[i] - logs[i]);
    }
}

/* The logarithm of the density of log o, and the ratio to that density of the tail on o's side of the turn. */
OUT_OF_LINE void tails_at(Tails *law, const double *o, double *restrict log_density, double *restrict ratio, int count)
{
    double t[BLOCK], excess[BLOCK], other[BLOCK], r[BLOCK];
    const double a = law->a, b = law->b, turn = law->turn, is_beta = law->is_beta, log_height = law->log_height;
    EACH(i) log_density[i] = log_height, ratio[i] = NAN;
    if (is_beta && a <= 1 && b >= a / 2) {
        /* Nothing much larger than the result cancels here. */
        const double scale = log_height + b * log1p(a / b) + a * log1p(b / a);
        EACH(i) log_density[i] = scale + a * log(o[i]);
        EACH(i) log_density[i] -= (a + b) * log1p(o[i]);
    } else if (is_beta) {
        EACH(i) {
            const double y = 1 / (1 + o[i]), gap = b * (o[i] * y) - a * y;
            t[i] = o[i] * y * ((a + b) / a), excess[i] = gap * (1 / a);
            other[i] = y * ((a + b) / b), r[i] = gap * (-1 / b);
        }
        subtract_deviance(log_density, a, t, excess, count);
        subtract_deviance(log_density, b, other, r, count);
    } else {
        EACH(i) t[i] = o[i] / a, excess[i] = (o[i] - a) * (1 / a);
        subtract_deviance(log_density, a, t, excess, count);
    }
    for (int upper = 0; upper < 2; upper++) {
        const double side = upper ? 1 : -1, least = upper ? turn : 1 / turn;
        EACH(i) t[i] = (o[i] > turn ? 1 : -1) * side;
        if (!positives(t, count))
            continue;
        if (!law->sides[upper].terms)
            prepare_fraction(law, upper);
        const double plain = upper ? 1 : is_beta, slope = upper ? is_beta : 1;
        EACH(i) {
            /* Past 1e30 the ratio has reached its limit. */
            const double inverse = 1 / (o[i] < 1e-30 ? 1e-30 : o[i]), own = side > 0 ? o[i] : inverse;
            r[i] = t[i] > 0 ? (own > 1e30 ? 1e30 : own) : least;
        }
        sum_fraction(other, &law->sides[upper], r, count);
        EACH(i) ratio[i] = t[i] > 0 ? (plain + slope * r[i]) * other[i] : ratio[i];
    }
}

/* The lower tail where `side` is negative, and the upper one elsewhere. */
OUT_OF_LINE void tail(double *out, double a, double b, const double *o, double side, int count)
{
    Tails law;
    double log_density[BLOCK], ratio[BLOCK];
    prepare_tails(&law, a, b);
    tails_at(&law, o, log_density, ratio, count);
    EACH(i) ratio[i] *= exp(log_density[i]);
    const double turn = law.turn;
    EACH(i) {
        const double rest = 1 - ratio[i] < LEAST_COMPLEMENT ? NAN : 1 - ratio[i];
        out[i] = (o[i] > turn ? side : -side) > 0 ? ratio[i] : rest;
    }
}

/* Moves each of `roots` to the o where the lower tail is exp(level), or for a positive level the upper one is exp(-level).
   Both are log-concave in log o, so Newton's steps converge; near the root they are of fourth order. */
OUT_OF_LINE void solve_tails(Tails *law, double *roots, const double *levels, int count)
{
    double table[2][BLOCK], log_density[BLOCK], ratio[BLOCK], density[BLOCK], miss[BLOCK], going[BLOCK];
    double *const o = table[0], *const level = table[1];
    int owner[BLOCK];
    const double a = law->a, b = law->is_beta ? law->b : 1, is_beta = law->is_beta, turn = law->turn;
    count = PADDED;
    EACH(i) o[i] = roots[i], level[i] = levels[i];
    for (int i = 0; i < count; i++)
        owner[i] = i;
    for (int round = 0; round < 32 && count; round++) {
        tails_at(law, o, log_density, ratio, count);
        EACH(i) density[i] = exp(log_density[i] < -300 ? -300 : log_density[i]);
        EACH(i) {
            const double rest = 1 - density[i] * ratio[i];
            miss[i] = (o[i] > turn ? 1 : -1) * level[i] > 0 ? ratio[i] : rest;
        }
        EACH(i) miss[i] = log(miss[i]);
        EACH(i) {
            /* `direct` is 1 where the tail sought is the one at hand. Numbers vectorise better than flags. */
            const double at = o[i], target = level[i], direct = (at > turn ? target : -target) > 0 ? 1 : 0;
            const double rest = 1 - density[i] * ratio[i], side = target < 0 ? 1 : -1;
            const double reach = side * (direct * ratio[i] + (1 - direct) * rest / density[i]), hazard = 1 / reach;
            const double newton = -(miss[i] + direct * log_density[i] + fabs(target)) * reach;
            const double y = 1 / (1 + is_beta * at), x = at * y;
            const double bend = (a * y - b * x - hazard) * newton, curve = (is_beta * a + b) * x * y * newton * newton;
            const double twist = bend * (bend - hazard * newton) - curve, size = bend * bend + curve + fabs(twist);
            const double better = newton * (1 + bend / 2) / (1 + bend + twist * (1. / 6)), step = size < 0.5 ? better : newton;
            const double half = step > 4 ? 2 : step < -4 ? -2 : step / 2, even = 2 + half * half * (1. / 6);
            const double root = (even + half) / (even - half); /* exp(half), to the order of the step */
            const double left = size + fabs(newton) * 1e-5 - 3e-8, is_lost = 2 * direct + rest < LEAST_COMPLEMENT ? left : 1;
            o[i] = is_lost <= 0 ? NAN : at * root * root, going[i] = left;
        }
        EACH(i) miss[i] = ((going[i] > 0) | (o[i] < 1e-300) | (o[i] > 1e300)) ? NAN : o[i];
        for (int i = 0; i < count; i++)
            roots[owner[i]] = miss[i];
        count = keep(going, count, owner, table, 2, NULL, 0);
    }
}

OUT_OF_LINE void gamma_p(double *out, const double *shapes, const double *z, int count)
{
    tail(out, shapes[0], INFINITY, z, -1, count);
}

OUT_OF_LINE void gamma_q(double *out, const double *shapes, const double *z, int count)
{
    tail(out, shapes[0], INFINITY, z, 1, count);
}

OUT_OF_LINE void beta_i(double *out, const double *shapes, const double *x, int count)
{
    double odds[BLOCK];
    EACH(i) odds[i] = x[i] / (1 - x[i]);
    tail(out, shapes[0], shapes[1], odds, -1, count);
    EACH(i) out[i] = x[i] == 1 ? 1 : out[i];
}

OUT_OF_LINE void student_tail(double *out, const double *shapes, const double *z, int count)
{
    double odds[BLOCK];
    const double df = shapes[0];
    EACH(i) odds[i] = z[i] * z[i] / df;
    tail(out, 0.5, df / 2, odds, 1, count);
    EACH(i) out[i] = out[i] / 2;
}

/* log z, starting from Wilson and Hilferty's cube, or from the power law near 0, which is a lower bound. */
OUT_OF_LINE void gamma_log_quantile(double *out, const double *shapes, const double *level, int count)
{
    Tails law;
    const double a = shapes[0], spread = 1 / (3 * sqrt(a)), log_factorial = lgamma(a + 1);
    prepare_tails(&law, a, INFINITY);
    EACH(i) out[i] = log1p(-exp(level[i] > 40 ? -40 : level[i] < 0 ? -1 : -level[i]));
    EACH(i) out[i] = exp(((level[i] < 0 ? level[i] : out[i]) + log_factorial) / a);
    EACH(i) {
        const double depth = normal_depth(-fabs(level[i])), least = out[i] * (1 + out[i] / (a + 1));
        const double root = 1 - spread * spread + (level[i] < 0 ? -depth : depth) * spread;
        const double cube = a * root * root * root, most = fabs(level[i]) + a + sqrt(2 * a * fabs(level[i]));
        out[i] = cube < least ? least : cube > most ? most : cube;
    }
    solve_tails(&law, out, level, count);
    EACH(i) out[i] = log(out[i]);
}

/* The logit of x, starting from a normal law, or from the power law at either end, which bounds it. */
OUT_OF_LINE void beta_logit_quantile(double *out, const double *shapes, const double *level, int count)
{
    Tails law;
    const double a = shapes[0], b = shapes[1], log_beta = lgamma(a) + lgamma(b) - lgamma(a + b);
    const double centre = log(a / b), spread = sqrt(1 / a + 1 / b), low = log(a) + log_beta, high = log(b) + log_beta;
    const double left = -1 - log(1 + b), right = 1 + log(1 + a);
    prepare_tails(&law, a, b);
    EACH(i) out[i] = log1p(-exp(fabs(level[i]) > 40 ? -40 : -fabs(level[i])));
    EACH(i) {
        const double least = ((level[i] < 0 ? level[i] : out[i]) + low) / a;
        const double most = -((level[i] < 0 ? out[i] : -level[i]) + high) / b;
        const double normal = centre + normal_depth(-fabs(level[i])) * (level[i] < 0 ? -spread : spread);
        const double start = normal < least ? least : normal > most ? most : normal;
        out[i] = exp(least < left ? least : most > right ? most : start);
    }
    solve_tails(&law, out, level, count);
    EACH(i) out[i] = log(out[i]);
}

/* The z <= 0 with log T(z) = log_p. The start is for log(1 + z^2/df): that of the normal law with the same
   height, bent as in Hill's Algorithm 396, or far out that of the power law. */
OUT_OF_LINE void lower_student_quantile(double *out, const double *shapes, const double *log_p, int count)
{
    Tails law;
    double level[BLOCK], rest[BLOCK];
    const double df = shapes[0];
    prepare_tails(&law, 0.5, df / 2);
    const double log_height = law.log_height + (df * log1p(1 / df) + log1p(df)) / 2;
    const double size = 6.283185307179586 * exp(2 * log_height), log_reach = log_height - log(df);
    EACH(i) rest[i] = log_p[i] > -0.6931471805599454 ? -1e-30 : log_p[i] + 0.6931471805599453;
    EACH(i) level[i] = log(-expm1(rest[i] < -1 ? -1 : rest[i]));
    EACH(i) {
        const double depth = normal_depth(log_p[i]), square = depth * depth + 1e-60;
        const double far = 2 * (log_reach - log_p[i]) / df;
        const double near = square / (size + square / (24 * size + square / 1.5));
        level[i] = rest[i] < -0.7 ? -rest[i] : level[i];
        out[i] = expm1(far > 2 ? far : near);
        rest[i] = far;
    }
    EACH(i) out[i] += rest[i] > 2 ? 1 / (df + 2) : 0;
    solve_tails(&law, out, level, count);
    EACH(i) out[i] = -sqrt(df * out[i]);
}
