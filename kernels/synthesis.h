/* The acceleration at one point. An integrator knows only one point at a time, so the lanes are orders. */

static size_t NAMED(count_steps)(int degree) {
    size_t steps = 0;
    for (int first = 0; first <= degree; first += LANES) steps += (size_t)(degree - first + 1);
    return steps;
}

/* Copies one step's C and S from a vector of coefficients that ends at `degree`. */
TARGET static void NAMED(add_step)(vector pair[2], const double *coefficients, int degree, int first, int k) {
    for (int lane = 0, m = first; lane < LANES && m + k <= degree; lane++, m++) {
        const double *cosine = coefficients + cosine_index(m + k, m);
        pair[0][lane] += cosine[0];
        if (m) pair[1][lane] += cosine[1];
    }
}

TARGET static fss_synthesis *NAMED(prepare)(const fss_coefficients *given) {
    const int terms = given->varying_terms;
    const int varying_degree = terms ? given->varying_degree : -1;
    const int degree = given->static_degree > varying_degree ? given->static_degree : varying_degree;
    const size_t blocks = (size_t)degree / LANES + 1, steps = NAMED(count_steps)(degree);
    const size_t vectors = blocks + 4 * steps + 2 * terms * NAMED(count_steps)(varying_degree);
    const size_t head = aligned_size(sizeof(fss_synthesis)), bytes = head + aligned_size(vectors * sizeof(vector));
    char *memory = aligned_alloc(ALIGNMENT, bytes);
    if (!memory) return NULL;
    memset(memory, 0, bytes);

    vector *sectorials = (vector *)(memory + head), *step = sectorials + blocks, *varying = step + 4 * steps;
    fss_synthesis *synthesis = (fss_synthesis *)memory;
    *synthesis = (fss_synthesis){given->gm, given->radius, NAN, degree, varying_degree, terms, sectorials, step, varying};

    double sectorial = 1;
    for (int m = 0; m <= degree; m++) sectorials[m / LANES][m % LANES] = sectorial *= step_sectorial(m);
    const size_t term_size = (size_t)(varying_degree + 1) * (varying_degree + 1);
    for (int first = 0; first <= degree; first += LANES) {
        for (int k = 0; first + k <= degree; k++, step += 4) {
            for (int lane = 0, m = first; k && lane < LANES && m + k <= degree; lane++, m++) {
                step[0][lane] = step_up(m + k, m);
                step[1][lane] = step_back(m + k, m);
            }
            NAMED(add_step)(step + 2, given->constant, given->static_degree, first, k);
            if (first + k > varying_degree) continue;
            varying[0] = step[2];
            varying[1] = step[3];
            for (int term = 0; term < terms; term++, varying += 2)
                NAMED(add_step)(varying, given->varying + term * term_size, varying_degree, first, k);
        }
    }
    return synthesis;
}

TARGET static void NAMED(move_to)(fss_synthesis *synthesis, double tau) {
    const int terms = synthesis->varying_terms;
    const vector *varying = synthesis->varying;
    vector *block = synthesis->steps;
    for (int first = 0; first <= synthesis->varying_degree; first += LANES) {
        for (int k = 0; first + k <= synthesis->varying_degree; k++, varying += 2 * terms) {
            vector cosine = varying[2 * terms - 2], sine = varying[2 * terms - 1];
            for (int term = terms - 2; term >= 0; term--) {
                cosine = cosine * tau + varying[2 * term];
                sine = sine * tau + varying[2 * term + 1];
            }
            block[4 * k + 2] = cosine;
            block[4 * k + 3] = sine;
        }
        block += 4 * (synthesis->degree - first + 1);
    }
    synthesis->tau = tau;
}

TARGET static void NAMED(synthesise)(fss_synthesis *synthesis, double tau, const double position[3],
                                     double acceleration[3]) {
    if (tau != synthesis->tau) NAMED(move_to)(synthesis, tau);
    const double r = sqrt(position[0] * position[0] + position[1] * position[1] + position[2] * position[2]);
    const double x = position[0] / r, y = position[1] / r, t = position[2] / r, ratio = synthesis->radius / r;
    const double ratio_squared = ratio * ratio;

    /* The real and imaginary parts of (ratio w)^m, and of ratio (ratio w)^(m-1), for the first block. */
    vector real = {0}, imaginary = {0}, real_below = {0}, imaginary_below = {0}, order = {0};
    double leap_real = 1, leap_imaginary = 0, below_real = 0, below_imaginary = 0;
    for (int lane = 0; lane < LANES; lane++) {
        order[lane] = lane;
        real[lane] = leap_real, imaginary[lane] = leap_imaginary;
        real_below[lane] = below_real, imaginary_below[lane] = below_imaginary;
        below_real = ratio * leap_real, below_imaginary = ratio * leap_imaginary;
        leap_real = below_real * x - below_imaginary * y, leap_imaginary = below_real * y + below_imaginary * x;
    }

    const vector zero = {0}, *step = synthesis->steps, *sectorial = synthesis->sectorials;
    vector by_x = zero, by_y = zero, by_t = zero, radial = zero;
    for (int first = 0; first <= synthesis->degree; first += LANES, order += LANES) {
        /* q is ratio^k Q_nm and slope its derivative by t. The sums weight them with C and S. */
        vector q = *sectorial++, q_before = zero, slope = zero, slope_before = zero;
        vector sum_c = q * step[2], sum_s = q * step[3];
        vector k_c = zero, k_s = zero, slope_c = zero, slope_s = zero, k = zero;
        step += 4;
        for (int left = synthesis->degree - first; left > 0; left--, step += 4) {
            const vector up = step[0] * ratio, up_t = up * t, back = step[1] * ratio_squared;
            const vector slope_next = up_t * slope + (up * q - back * slope_before);
            const vector q_next = up_t * q - back * q_before;
            q_before = q, q = q_next, slope_before = slope, slope = slope_next;
            k += 1;
            const vector k_q = k * q;
            sum_c += q * step[2], sum_s += q * step[3];
            k_c += k_q * step[2], k_s += k_q * step[3];
            slope_c += slope * step[2], slope_s += slope * step[3];
        }
        by_x += order * (sum_c * real_below + sum_s * imaginary_below);
        by_y += order * (sum_s * real_below - sum_c * imaginary_below);
        by_t += slope_c * real + slope_s * imaginary;
        radial += (k_c + (order + 1) * sum_c) * real + (k_s + (order + 1) * sum_s) * imaginary;

        real_below = real * below_real - imaginary * below_imaginary;
        imaginary_below = real * below_imaginary + imaginary * below_real;
        const vector real_next = real * leap_real - imaginary * leap_imaginary;
        imaginary = real * leap_imaginary + imaginary * leap_real, real = real_next;
    }

    double sums[4] = {0};
    for (int lane = LANES - 1; lane >= 0; lane--)
        sums[0] += by_x[lane], sums[1] += by_y[lane], sums[2] += by_t[lane], sums[3] += radial[lane];
    const double inward = sums[3] + x * sums[0] + y * sums[1] + t * sums[2], scale = synthesis->gm / (r * r);
    acceleration[0] = scale * (sums[0] - inward * x);
    acceleration[1] = scale * (sums[1] - inward * y);
    acceleration[2] = scale * (sums[2] - inward * t);
}
