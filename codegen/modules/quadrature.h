/* Adaptive five-point Lobatto quadrature over z = logit(u). Its nodes include the ends of each
   piece, so a jump cannot hide between pieces. `integrand` gives two values, then their errors. */
struct sum {
    double value, doubt;
};

static struct sum lobatto(double *in, int side, double low, double high)
{
    static const double nodes[] = {-1, -0.65465367070797714, 0, 0.65465367070797714, 1};
    static const double weights[] = {9. / 90, 49. / 90, 64. / 90, 49. / 90, 9. / 90};
    struct sum total = {0, 0};
    for (int i = 0; i < 5; i++) {
        double out[4], weight = weights[i] * (high - low) / 2;
        in[0] = (low + high) / 2 + nodes[i] * (high - low) / 2;
        integrand(in, out);
        const double most = exp(-fabs(in[0])); /* the integrand is never above this */
        const int sound = out[side] >= 0 && out[2 + side] < most;
        total.value += sound ? weight * out[side] : 0;
        total.doubt += weight * (sound ? out[2 + side] : most);
    }
    return total;
}

static struct sum refine(double *in, int side, double low, double high, struct sum whole, double allowed, int depth)
{
    const double middle = (low + high) / 2;
    struct sum left = lobatto(in, side, low, middle), right = lobatto(in, side, middle, high);
    const double change = fabs(left.value + right.value - whole.value);
    if (depth > 0 && change > allowed + left.doubt + right.doubt) {
        left = refine(in, side, low, middle, left, allowed, depth - 1);
        right = refine(in, side, middle, high, right, allowed, depth - 1);
    } else {
        left.doubt += change;
    }
    return (struct sum){left.value + right.value, left.doubt + right.doubt};
}

static double integrate(double *in, int side)
{
    /* The first pass finds the size of the integral, which sets the tolerance of the second. */
    struct sum total = {INFINITY, 0};
    for (int pass = 0; pass < 2; pass++) {
        const double allowed = 1e-13 * total.value + 1e-300;
        total = (struct sum){0, 0};
        for (int piece = -104; piece < 104; piece++) {
            const double low = piece * fabs(piece + 0.0) / 16, high = (piece + 1) * fabs(piece + 1.0) / 16;
            const struct sum part = refine(in, side, low, high, lobatto(in, side, low, high), allowed, 48);
            total.value += part.value;
            total.doubt += part.doubt;
        }
    }
    return total.doubt <= 1e-10 * total.value + 1e-288 ? (total.value < 1 ? total.value : 1) : NAN;
}
