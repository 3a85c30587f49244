/* Helpers for exported C. A file gets only those that it calls. */

== find_root
/* The in[0] at which f rises through 0, by Chandrupatla's method in its asinh. It is infinite if it lies
   beyond the range of exp, and NaN if f has no value there. */
static double find_root(Packed *f, double *in)
{
    const double lost = 1e300;
    double a = -7.4, fa = -INFINITY, b = 7.5, fb = INFINITY, t = 0.5, miss[MOST];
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
        if (least > 0.5 && (fabs(fa) == lost || fabs(fb) == lost))
            return NAN;
        if (least > 0.5)
            return isinf(fa + fb) && fabs(in[0]) > 700 ? fa + fb : sinh(fabs(fa) < fabs(fb) ? a : b);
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
            const double tail = exp(log_gamma_kernel(a, z, log(z))) * (is_low ? sum : fraction);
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
            const double log_powers = a * log_near_one(z, -z_bar) + b * log_near_one(z_bar, -z);
            const double tail = exp(log_powers - log_beta(a, b)) * fraction / p;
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
/* Student's distribution function; by its power law where z^2 would overflow. */
static double t_cdf(double z, double df)
{
    const double tail = fabs(z) > 1e140 ? exp(df * log(sqrt(df) / fabs(z)) - log_beta(df / 2, 0.5)) / df
        : incomplete_beta(df / 2, 0.5, 1 / (1 + z * z / df), 1 / (1 + df / (z * z))) / 2;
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
