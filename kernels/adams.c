/* The derivative's interpolating polynomial is kept in modified divided differences phi:
 *
 *     y'(t + s) = sum_j phi_j c_j(s),    c_j(s) = prod_(i<j) (s + psi_i) / psi_(i+1),
 *
 * where psi_i is the time since the i-th last step. Predictor, corrector and dense output all integrate it.
 */
#include "adams.h"

#include <math.h>
#include <string.h>

#define MAX_ORDER 12
#define SLOTS (MAX_ORDER + 2)
/* Steps are multiples of this, so that adding them to the time is exact. */
#define TICK 0x1p-30

/* Gauss-Legendre on [0, 1]: exact to degree 13, and so for every c_j. */
#define NODES 7
static const double NODE[NODES] = {0.025446043828620738, 0.12923440720030278, 0.29707742431130142, 0.5,
                                   0.70292257568869858,  0.87076559279969722, 0.97455395617137926};
static const double WEIGHT[NODES] = {0.064742483084434847, 0.13985269574463833, 0.19091502525255947,
                                     0.20897959183673469,  0.19091502525255947, 0.13985269574463833,
                                     0.064742483084434847};

typedef struct {
    int known; /* how many differences exist */
    double psi[SLOTS + 1], phi[SLOTS][6];
} History;

/* integrals[j] = the integral from 0 to s of prod_(i<j) (s' + psi[i]) / divisors[i+1], for j up to `last`. */
static void integrate_basis(const double *psi, const double *divisors, int last, double s, double *integrals) {
    double product[NODES];
    memcpy(product, WEIGHT, sizeof product);
    integrals[0] = s;
    for (int j = 1; j <= last; j++) {
        const double inverse = 1 / divisors[j];
        double sum = 0;
        for (int i = 0; i < NODES; i++) sum += product[i] *= (s * NODE[i] + psi[j - 1]) * inverse;
        integrals[j] = s * sum;
    }
}

/* The small terms go first: the large one would round them away. */
static void combine(const double *weights, double (*differences)[6], int count, const double *smallest, double *sum) {
    for (int i = 0; i < 6; i++) {
        sum[i] = smallest[i];
        for (int j = count - 1; j >= 0; j--) sum[i] += weights[j] * differences[j][i];
    }
}

static void differentiate(fss_force *force, double time, const double y[6], double derivative[6]) {
    memcpy(derivative, y + 3, 3 * sizeof(double));
    fss_accelerate(force, time, y, derivative + 3);
}

/* phi at the new time, from the derivative there and the old differences moved to that time. */
static void difference(const double derivative[6], double (*moved)[6], int count, double (*phi)[6]) {
    memcpy(phi[0], derivative, sizeof phi[0]);
    for (int j = 0; j < count; j++)
        for (int i = 0; i < 6; i++) phi[j + 1][i] = phi[j][i] - moved[j][i];
}

static double length(const double v[3]) { return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]); }

/* The local error of the corrector of this order, in tolerances. */
static double error_at(int order, const double *g, double (*phi)[6], const fss_limits *limits) {
    return fabs(g[order] - g[order - 1]) *
           hypot(length(phi[order]) / limits->position_tolerance, length(phi[order] + 3) / limits->velocity_tolerance);
}

/* By how much the step may grow for the error to be a quarter of the tolerance. */
static double growth(double error, int order) { return pow(0.25 / fmax(error, 1e-30), 1.0 / (order + 1)); }

static void interpolate(History *history, int order, const fss_state *state, double s, double y[6]) {
    double weights[SLOTS];
    integrate_basis(history->psi, history->psi, order, s, weights);
    combine(weights, history->phi, order + 1, state->remainder, y);
    for (int i = 0; i < 6; i++) y[i] += state->value[i];
}

fss_outcome fss_integrate(fss_force *force, const fss_limits *limits, double start, double end, fss_state *state,
                          size_t count, const double *times, double (*out)[6]) {
    const double direction = end < start ? -1 : 1;
    History history = {.known = 1};
    differentiate(force, start, state->value, history.phi[0]);
    /* Small enough for the first-order start; the step then doubles while the order climbs. */
    double size = 0x1p-22, time = start;
    int order = 1;
    size_t done = 0;
    for (; done < count && times[done] == start; done++) memcpy(out[done], state->value, sizeof out[0]);

    while (time != end) {
        size = TICK * floor(fmin(size, limits->longest_step) / TICK);
        if (!(size > 0)) return FSS_STALLED;
        const double next = size < fabs(end - time) ? time + direction * size : end, step = next - time;
        const int used = history.known < order + 1 ? history.known : order + 1;

        double psi[SLOTS + 1] = {0}, moved[SLOTS][6], g[SLOTS], beta = 1;
        for (int j = 0; j < used; j++) {
            psi[j + 1] = history.psi[j] + step;
            if (j) beta *= psi[j] / history.psi[j];
            for (int i = 0; i < 6; i++) moved[j][i] = beta * history.phi[j][i];
        }
        integrate_basis(history.psi, psi, used, step, g);

        double increment[6], y[6], derivative[6], phi[SLOTS][6];
        combine(g, moved, order, state->remainder, increment);
        for (int i = 0; i < 6; i++) y[i] = state->value[i] + increment[i];
        differentiate(force, next, y, derivative);
        difference(derivative, moved, order, phi);

        const double error = error_at(order, g, phi, limits);
        const int lower_is_better = order > 1 && error_at(order - 1, g, phi, limits) < error;
        if (!(error <= 1)) {
            size = 0.5 * fabs(step);
            order -= lower_is_better;
            continue;
        }

        double correction[6];
        for (int i = 0; i < 6; i++) correction[i] = state->remainder[i] + g[order] * phi[order][i];
        combine(g, moved, order, correction, increment);
        for (int i = 0; i < 6; i++) {
            const double sum = state->value[i] + increment[i], taken = sum - state->value[i];
            state->remainder[i] = (state->value[i] - (sum - taken)) + (increment[i] - taken);
            state->value[i] = sum;
        }
        time = next;
        if (length(state->value) < limits->lowest_radius) return FSS_TOO_LOW;
        differentiate(force, time, state->value, derivative);
        difference(derivative, moved, used, history.phi);
        memcpy(history.psi, psi, sizeof psi);
        history.known = used + 1;
        for (; done < count && direction * (times[done] - time) <= 0; done++)
            interpolate(&history, order, state, times[done] - time, out[done]);

        /* While both errors are far below the tolerance they are rounding noise, and the order should climb. */
        const double higher_error = used > order ? error_at(order + 1, g, history.phi, limits) : 0;
        const double allowed = growth(error, order);
        if (order < MAX_ORDER && higher_error < fmax(error, 1e-2))
            order++;
        else if (lower_is_better && error > 1e-1)
            order--;
        /* A steady step is the most stable, so small gains are left. */
        if (allowed < 0.95)
            size *= 0.9;
        else if (allowed > 1.2)
            size *= fmin(allowed / 1.1, 2);
    }
    return FSS_ARRIVED;
}
