/* Variable-order, variable-step Adams PECE with dense output (Shampine and Gordon 1975). */
#ifndef FSS_ADAMS_H
#define FSS_ADAMS_H

#include "force.h"

/* Position and velocity, each the sum of a double and what that double had to round away. */
typedef struct {
    double value[6], remainder[6];
} fss_state;

typedef struct {
    double position_tolerance, velocity_tolerance; /* per step */
    double longest_step;
    double lowest_radius;
} fss_limits;

typedef enum { FSS_ARRIVED, FSS_TOO_LOW, FSS_STALLED } fss_outcome;

/* Carries `state` from `start` to `end`, forwards or backwards, and never looks past `end`.
 * `times` lie between the two, in the order of travel; their states go to `out`. */
fss_outcome fss_integrate(fss_force *force, const fss_limits *limits, double start, double end, fss_state *state,
                          size_t count, const double *times, double (*out)[6]);

#endif
