/* Helpers for exported C. A file gets only those that it calls. */

== mean_over_level
/* The integrals over 0 < t < 1 of the `count` results of f, or NaN. f takes logit(t) and the reach
   in a[0] and a[1]. Panels are halved until Lobatto's rule agrees with its Kronrod extension, as
   in Gander and Gautschi. */
static void mean_over_level(Packed *f, double *a, int count, double *total)
{
    enum { PANELS = $EDGES / 2, ROOM = 4096 };
    const double nodes[] = {-1, -sqrt(2.0 / 3), -sqrt(0.2), 0, sqrt(0.2), sqrt(2.0 / 3), 1};
    const double fine[] = {77, 432, 625, 672, 625, 432, 77};
    const double coarse[] = {245, 0, 1225, 0, 1225, 0, 245};
    const double reaches[] = {45, 70, 150, 700};  /* of |logit(t)|, until the rest is negligible */
    struct { double low, width; } queue[ROOM];
    for (int stage = 0; stage < 4; stage++) {
        double size[MOST] = {0}, doubt[MOST] = {0}, value[MOST];
        long first = 0, last = 0;
        a[1] = reaches[stage];
        for (int k = 0; k < count; k++)
            total[k] = 0;
        for (; last < PANELS; last++) {
            queue[last].low = sinh(asinh(a[1]) * (2.0 * last / PANELS - 1));
            queue[last].width = sinh(asinh(a[1]) * (2.0 * (last + 1) / PANELS - 1)) - queue[last].low;
        }
        for (double scale[MOST] = {0}; first < last; first++) {
            const double low = queue[first % ROOM].low, width = queue[first % ROOM].width;
            double sum[MOST] = {0}, bulk[MOST] = {0}, error[MOST] = {0}, lost[MOST] = {0};
            int is_rough = first < PANELS;  /* the first round only finds the scale */
            for (int j = 0; j < 7; j++) {
                a[0] = low + width * (1 + nodes[j]) / 2;
                const double mass = width / (2 + 2 * cosh(a[0])) / 2940;
                f(a, value);
                for (int k = 0; k < count; k++) {
                    const double part = isfinite(value[k]) ? mass * value[k] : 0;
                    lost[k] += isfinite(value[k]) ? 0 : mass * fine[j];
                    sum[k] += part * fine[j];
                    bulk[k] += fabs(part) * fine[j];
                    error[k] += part * (fine[j] - coarse[j]);
                }
            }
            for (int k = 0; k < count; k++) {
                scale[k] += first < PANELS ? bulk[k] : 0;
                is_rough |= fabs(error[k]) > $TOLERANCE * fmax(scale[k], size[k] + bulk[k]);
            }
            if (is_rough && width > 1e-14 && last - first < ROOM - 2 && last < 16 * ROOM) {
                for (int half = 0; half < 2; half++, last++) {
                    queue[last % ROOM].low = low + half * width / 2;
                    queue[last % ROOM].width = width / 2;
                }
                continue;
            }
            for (int k = 0; k < count; k++) {
                total[k] += sum[k];
                size[k] += bulk[k];
                doubt[k] += fabs(error[k]) + lost[k];
            }
        }
        for (int k = 0; k < count; k++)
            total[k] = doubt[k] <= $DOUBT * size[k] ? total[k] : NAN;
        if (fmin(size[0], size[1]) > 1e12 * exp(-a[1]))
            return;
    }
}

== find_root
/* The in[0] at which f rises through 0, by Chandrupatla's method in its asinh; NaN if there is none. */
static double find_root(Packed *f, double *in)
{
    const double lost = 1e300;
    double a = -7.2, fa = -INFINITY, b = 7.3, fb = INFINITY, t = 0.5, miss[MOST];
    for (int k = 0; k < 120; k++) {
        const double next = a + t * (b - a);
        in[0] = sinh(next);
        f(in, miss);
        const double value = isnan(miss[0]) ? copysign(lost, next) : miss[0];  /* NaN means too far out */
        const int same = (value < 0) == (fa < 0);
        const double c = same ? a : b, fc = same ? fa : fb;
        b = same ? b : a;
        fb = same ? fb : fa;
        a = next;
        fa = value;
        const double least = 4e-16 * (1 + fabs(a)) / fabs(b - a);
        if (fa == 0)
            return in[0];
        if (least > 0.5)
            return fabs(fa) == lost || fabs(fb) == lost ? NAN : sinh(fabs(fa) < fabs(fb) ? a : b);
        const double xi = (a - b) / (c - b), phi = (fa - fb) / (fc - fb);
        t = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb);
        t = phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi ? fmin(fmax(t, least), 1 - least) : 0.5;
    }
    return NAN;
}

== change_in
/* How far result `side` of f moves from `here` when a[index] moves by `step`. */
static double change_in(Packed *f, double *a, int index, int side, double here, double step)
{
    const double kept = a[index];
    double both[MOST];
    a[index] += step;
    f(a, both);
    a[index] = kept;
    return both[side] - here;
}

== slope
/* The derivative in a[index] of the first of two complementary probabilities, or NaN.
   Ridders' extrapolation of differences, which are one-sided at the end of a domain. */
static double slope(Packed *f, double *a, int index)
{
    double both[MOST], slopes[3][9];
    double step = exp2(logb(fmax(fabs(a[index]), 1)) - 1);  /* a power of 2 is added without rounding */
    f(a, both);
    const int side = both[1] < both[0];  /* the smaller has more digits */
    const double here = both[side];
    while (step > 1e-30 && !(fmax(fabs(change_in(f, a, index, side, here, step)),
                                  fabs(change_in(f, a, index, side, here, -step))) <= here / 4))
        step /= 4;
    for (int j = 0; j < 9; j++) {
        const double h = ldexp(step, -j);
        slopes[1][j] = change_in(f, a, index, side, here, h) / h;
        slopes[2][j] = change_in(f, a, index, side, here, -h) / -h;
        slopes[0][j] = (slopes[1][j] + slopes[2][j]) / 2;
    }
    double best = NAN, least = 1e-8 * here / step;
    for (int way = 0; way < 3; way++) {
        double *row = slopes[way];
        for (int k = 1, order = way ? 1 : 2; k < 8; k++) {
            for (int j = 8; j >= k; j--)
                row[j] += (row[j] - row[j - 1]) / (ldexp(1, order * k) - 1);
            for (int j = k + 1; j < 9; j++) {
                const double noise = 1e-14 * here / ldexp(step, -j) / pow(order, 4);
                const double error = fabs(row[j] - row[j - 1]) + noise;
                best = error <= least ? row[j] : best;
                least = fmin(error, least);
            }
        }
    }
    return side ? -best : best;
}

== interpolated
/* The `count` results of f, from the polynomial through its values at `size` nodes of a[index]. */
static void interpolated(Packed *f, double *a, int index, const double *nodes, int size, int count,
                         double *out)
{
    const double given = a[index];
    double first[MOST], value[MOST];
    for (int i = 0; i < size; i++) {
        double weight = 1;
        for (int j = 0; j < size; j++)
            weight *= j == i ? 1 : (given - nodes[j]) / (nodes[i] - nodes[j]);
        a[index] = nodes[i];
        f(a, i ? value : first);
        for (int k = 0; k < count; k++)
            out[k] = i && isfinite(first[k]) ? out[k] + weight * (value[k] - first[k]) : first[k];
    }
}

== ndtri_exp
/* The z <= 0 with log(Phi(z)) = log_p, by Newton's method, which a concave function makes safe. */
static double ndtri_exp(double log_p)
{
    double z = -sqrt(-2 * log_p);
    for (int k = 0; k < 8 && isfinite(z); k++)
        z -= (log_ndtr(z) - log_p) * erfcx(-z / sqrt(2)) * 1.2533141373155003;
    return z;
}

== digamma
/* The derivative of lgamma, by its recurrence and asymptotic series. */
static double digamma(double z)
{
    const double half_turn = acos(-1);
    double shift = z < 0 ? -half_turn / tan(half_turn * z) : 0;
    for (z = z < 0 ? 1 - z : z; z < 16; z++)
        shift -= 1 / z;
    const double q = 1 / (z * z);
    const double series = 1 / 12.0 - q * (1 / 120.0 - q * (1 / 252.0 - q * (1 / 240.0 - q / 132)));
    return shift + log(z) - 0.5 / z - q * series;
}

== gamma_height
/* z^a exp(-z) / gamma(a). At a large a the three would cancel, and Stirling's series takes them together. */
static double gamma_height(double a, double z)
{
    if (a < 50 || z < a / 2)
        return exp(a * log(z) - z - lgamma(a));
    const double excess = (z - a) / a, q = 1 / (a * a);
    const double series = (1 / 12.0 - q * (1 / 360.0 - q / 1260)) / a;
    return sqrt(a / (2 * acos(-1))) * exp(a * (log1p(excess) - excess) - series);
}

== incomplete_gamma
/* The regularised lower or upper incomplete gamma function: by its series up to the mean, and by
   Legendre's continued fraction beyond. */
static double incomplete_gamma(double a, double z, int upper)
{
    if (!(z > 0 && z < INFINITY))
        return z == 0 ? upper : z > 0 ? !upper : NAN;
    const int is_low = z < a + 1;
    double term = 1 / a, sum = term, b = z + 1 - a, c = INFINITY, d = 1 / b, fraction = d;
    for (int n = 1; n < 100000; n++) {
        if (is_low) {
            sum += term *= z / (a + n);
        } else {
            b += 2;
            c = b - n * (n - a) / c;
            d = 1 / (b - n * (n - a) * d);
            fraction *= c * d;
        }
        if (is_low ? term < 1e-17 * sum : fabs(c * d - 1) < 3e-16) {
            const double tail = gamma_height(a, z) * (is_low ? sum : fraction);
            return is_low == upper ? 1 - tail : tail;
        }
    }
    return NAN;
}

== gamma_p
static double gamma_p(double a, double z)
{
    return incomplete_gamma(a, z, 0);
}

== gamma_q
static double gamma_q(double a, double z)
{
    return incomplete_gamma(a, z, 1);
}

== incomplete_beta
/* The regularised incomplete beta function at z = 1 - z_bar, by its continued fraction. */
static double incomplete_beta(double a, double b, double z, double z_bar)
{
    const int is_high = z > (a + 1) / (a + b + 2);
    const double p = is_high ? b : a, q = is_high ? a : b, x = is_high ? z_bar : z;
    double c = 1, d = 1 / (1 - (p + q) * x / (p + 1)), fraction = d;
    for (int n = 2; n < 100000 && !isnan(fraction); n++) {
        const double m = n / 2, top = n % 2 ? -(p + m) * (p + q + m) : m * (q - m);
        const double term = top * x / ((p + n - 1) * (p + n));
        c = 1 + term / c;
        d = 1 / (1 + term * d);
        fraction *= c * d;
        if (n % 2 && fabs(c * d - 1) < 3e-16) {
            const double log_beta = lgamma(fmin(a, b)) - log_gamma_ratio(fmax(a, b), fmin(a, b));
            const double log_powers = a * log_near_one(z, -z_bar) + b * log_near_one(z_bar, -z);
            const double tail = exp(log_powers - log_beta) * fraction / p;
            return is_high ? 1 - tail : tail;
        }
    }
    return NAN;
}

== beta_i
static double beta_i(double a, double b, double z)
{
    return incomplete_beta(a, b, z, 1 - z);
}

== t_cdf
/* Student's distribution function. */
static double t_cdf(double z, double df)
{
    const double tail = incomplete_beta(df / 2, 0.5, 1 / (1 + z * z / df), 1 / (1 + df / (z * z))) / 2;
    return z < 0 ? tail : 1 - tail;
}

== t_lower_quantile
/* Student's quantile for p <= 1/2, by Newton's method in log(-z) and log(p), from the far tail. */
static double t_lower_quantile(double p, double df)
{
    const double log_height = lgamma((df + 1) / 2) - lgamma(df / 2) - log(acos(-1) * df) / 2;
    const double far = exp((log_height + (df - 1) / 2 * log(df) - log(p)) / df);
    double z = -fmin(far, sqrt(df * expm1(-2 * log(2 * p) / fmax(df - 1, 0))) + 1);
    if (!(p < 0.5 && z > -1e150))
        return p == 0.5 ? 0 : p < 0.5 ? -far : NAN;
    for (int k = 0; k < 100; k++) {
        const double tail = t_cdf(z, df), step = log(tail / p) * tail / (-z * t_density(z, df));
        z *= exp(step);
        if (fabs(step) < 1e-9 || fabs(tail - p) < 2e-16 * p)
            return z;
    }
    return NAN;
}
