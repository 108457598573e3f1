/* The acceleration of every single harmonic at many points. The lanes are points. */

/* What LANES points carry from one order to the next. Vectors are in the inertial frame. */
typedef struct {
    vector x, y, t, ratio, outward[3], axes[3][3];
    vector real, imaginary, real_below, imaginary_below; /* of w^m and w^(m-1) */
    vector sectorial;                                    /* GM / r^2 ratio^m Q_mm */
    /* A harmonic's acceleration is q by_q + n q by_degree + slope by_slope; [cosine, sine][axis]. */
    vector by_q[2][3], by_degree[2][3], by_slope[2][3];
    vector q, q_before, slope, slope_before;
} NAMED(points);

TARGET static void NAMED(load_point)(NAMED(points) *p, int lane, double gm, double radius, const double position[3],
                                     const double rotation[3][3]) {
    const double r = sqrt(position[0] * position[0] + position[1] * position[1] + position[2] * position[2]);
    double fixed[3] = {0};
    for (int i = 0; i < 3; i++) {
        p->outward[i][lane] = position[i] / r;
        for (int j = 0; j < 3; j++) {
            p->axes[i][j][lane] = rotation[i][j];
            fixed[i] += rotation[i][j] * position[j] / r;
        }
    }
    p->x[lane] = fixed[0], p->y[lane] = fixed[1], p->t[lane] = fixed[2];
    p->ratio[lane] = radius / r;
    p->real[lane] = 1;
    p->sectorial[lane] = gm / (r * r);
}

TARGET static void NAMED(raise_order)(NAMED(points) *p, double sectorial_step) {
    p->real_below = p->real, p->imaginary_below = p->imaginary;
    p->real = p->real_below * p->x - p->imaginary_below * p->y;
    p->imaginary = p->real_below * p->y + p->imaginary_below * p->x;
    p->sectorial *= p->ratio * sectorial_step;
}

TARGET static void NAMED(begin_order)(NAMED(points) *p, int m) {
    const double order = m;
    const vector zero = {0};
    for (int i = 0; i < 3; i++) {
        const vector northward = p->axes[2][i] - p->t * p->outward[i];
        p->by_degree[0][i] = -p->real * p->outward[i];
        p->by_degree[1][i] = -p->imaginary * p->outward[i];
        p->by_slope[0][i] = p->real * northward;
        p->by_slope[1][i] = p->imaginary * northward;
        p->by_q[0][i] = order * (p->real_below * p->axes[0][i] - p->imaginary_below * p->axes[1][i]) +
                        (order + 1) * p->by_degree[0][i];
        p->by_q[1][i] = order * (p->imaginary_below * p->axes[0][i] + p->real_below * p->axes[1][i]) +
                        (order + 1) * p->by_degree[1][i];
    }
    p->q = p->sectorial, p->q_before = p->slope = p->slope_before = zero;
}

TARGET static int NAMED(partials)(double gm, double radius, int degree, int first_order, int last_order,
                                  const int64_t *columns, size_t points, const double (*positions)[3],
                                  const double (*rotations)[3][3], double *out, size_t stride) {
    const size_t groups = points / LANES, bytes = aligned_size(groups * sizeof(NAMED(points)));
    NAMED(points) *all = aligned_alloc(ALIGNMENT, bytes);
    if (!all) return 1;
    memset(all, 0, bytes);
    for (size_t i = 0; i < points; i++)
        NAMED(load_point)(all + i / LANES, (int)(i % LANES), gm, radius, positions[i], rotations[i]);

    for (int m = 0; m <= last_order; m++) {
        for (size_t group = 0; m && group < groups; group++) NAMED(raise_order)(all + group, step_sectorial(m));
        if (m < first_order) continue;
        for (size_t group = 0; group < groups; group++) NAMED(begin_order)(all + group, m);
        /* The loop is bound by its stores, so the points go innermost: each column is then written in runs. */
        for (int n = m; n <= degree; n++) {
            const double up = n > m ? step_up(n, m) : 0, back = step_back(n, m);
            const int64_t *column = columns + cosine_index(n, m);
            for (size_t group = 0; group < groups; group++) {
                NAMED(points) *p = all + group;
                if (n > m) {
                    const vector a = up * p->ratio, b = back * p->ratio * p->ratio;
                    const vector slope = a * (p->t * p->slope + p->q) - b * p->slope_before;
                    const vector q = a * p->t * p->q - b * p->q_before;
                    p->q_before = p->q, p->q = q, p->slope_before = p->slope, p->slope = slope;
                }
                const vector q = p->q, n_q = (double)n * q, slope = p->slope;
                for (int kind = 0; kind < (m ? 2 : 1); kind++) {
                    if (column[kind] < 0) continue;
                    double *target = out + (size_t)column[kind] * stride + group * LANES;
                    for (int i = 0; i < 3; i++) {
                        const vector value =
                            q * p->by_q[kind][i] + n_q * p->by_degree[kind][i] + slope * p->by_slope[kind][i];
                        memcpy(target + i * points, &value, sizeof value);
                    }
                }
            }
        }
    }
    free(all);
    return 0;
}
