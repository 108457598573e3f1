#include "force.h"

#include <math.h>

static void evaluate(const double *polynomial, int terms, int size, double tau, double *value) {
    for (int i = 0; i < size; i++) value[i] = 0;
    for (int term = terms - 1; term >= 0; term--)
        for (int i = 0; i < size; i++) value[i] = value[i] * tau + polynomial[term * size + i];
}

static double dot(const double a[3], const double b[3]) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

void fss_accelerate(fss_force *force, double time, const double position[3], double acceleration[3]) {
    const double tau = (time - force->middle) / force->half_length;
    double rotation[9], fixed[3], harmonic[3];
    evaluate(force->rotation, force->rotation_terms, 9, tau, rotation);
    for (int i = 0; i < 3; i++) fixed[i] = dot(rotation + 3 * i, position);
    force->harmonics->synthesise(force->synthesis, tau, fixed, harmonic);

    const double squared = dot(position, position), central = -force->central_gm / (squared * sqrt(squared));
    for (int i = 0; i < 3; i++) {
        const double small = rotation[i] * harmonic[0] + rotation[3 + i] * harmonic[1] + rotation[6 + i] * harmonic[2];
        acceleration[i] = small + central * position[i];
    }
}
