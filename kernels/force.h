/* The inertial acceleration during one piece of time, in which every input is a polynomial. */
#ifndef FSS_FORCE_H
#define FSS_FORCE_H

#include "harmonics.h"

typedef struct {
    double middle, half_length; /* tau = (time - middle) / half_length */
    double central_gm;          /* kept out of the harmonics, whose sums and rotations would round it */
    const fss_harmonics *harmonics;
    fss_synthesis *synthesis;
    int rotation_terms;
    const double *rotation; /* [term][3][3], inertial to fixed, ascending powers of tau */
} fss_force;

void fss_accelerate(fss_force *force, double time, const double position[3], double acceleration[3]);

#endif
