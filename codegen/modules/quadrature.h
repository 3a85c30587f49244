/* The integrals over 0 < t < 1 of the `count` results of f, or NaN. f takes logit(t) and the reach
   in a[0] and a[1], and may follow its results with bounds on their errors. Panels are halved until
   Lobatto's rule agrees with its Kronrod extension, as in Gander and Gautschi. */
static void mean_over_level(Packed *f, double *a, int count, double *total)
{
    enum { ROOM = 4096 };
    const int panels = $EDGES / 2;
    const double nodes[] = {-1, -sqrt(2.0 / 3), -sqrt(0.2), 0, sqrt(0.2), sqrt(2.0 / 3), 1};
    const double fine[] = {77, 432, 625, 672, 625, 432, 77};
    const double coarse[] = {245, 0, 1225, 0, 1225, 0, 245};
    const double reaches[] = {45, 70, 150, 700};  /* of |logit(t)|, until the rest is negligible */
    struct { double low, width; } queue[ROOM];
    for (int stage = 0; stage < 4; stage++) {
        double size[MOST] = {0}, total_error[MOST] = {0}, value[2 * MOST] = {0};
        long first = 0, last = 0;
        a[1] = reaches[stage];
        for (int k = 0; k < count; k++)
            total[k] = 0;
        for (; last < panels; last++) {
            queue[last].low = sinh(asinh(a[1]) * (2.0 * last / panels - 1));
            queue[last].width = sinh(asinh(a[1]) * (2.0 * (last + 1) / panels - 1)) - queue[last].low;
        }
        for (double scale[MOST] = {0}; first < last; first++) {
            const double low = queue[first % ROOM].low, width = queue[first % ROOM].width;
            double sum[MOST] = {0}, bulk[MOST] = {0}, error[MOST] = {0}, lost[MOST] = {0}, noise[MOST] = {0};
            int is_rough = first < panels;  /* the first round only finds the scale */
            for (int j = 0; j < 7; j++) {
                a[0] = low + width * (1 + nodes[j]) / 2;
                const double mass = width / (2 + 2 * cosh(a[0])) / 2940;
                f(a, value);
                for (int k = 0; k < count; k++) {
                    const double part = isfinite(value[k]) ? mass * value[k] : 0;
                    lost[k] += isfinite(value[k]) ? 0 : mass * fine[j];
                    noise[k] += isfinite(value[k]) ? mass * fine[j] * value[count + k] : 0;
                    sum[k] += part * fine[j];
                    bulk[k] += fabs(part) * fine[j];
                    error[k] += part * (fine[j] - coarse[j]);
                }
            }
            for (int k = 0; k < count; k++) {
                scale[k] += first < panels ? bulk[k] : 0;
                is_rough |= fabs(error[k]) > $TOLERANCE * fmax(scale[k], size[k] + bulk[k]) + noise[k];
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
                total_error[k] += fabs(error[k]) + lost[k] + noise[k];
            }
        }
        for (int k = 0; k < count; k++)
            total[k] = total_error[k] <= $TOTAL_ERROR * size[k] + 1e-290 ? total[k] : NAN;
        if (fmin(size[0], size[1]) > 1e12 * exp(-a[1]))
            return;
    }
}
