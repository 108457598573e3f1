/* Compiles the harmonic loops once per instruction set, and chooses among them at run time.
 *
 * With the unit vector (x, y, t) and w = x + iy, a harmonic is (R/r)^n Q_nm(t) w^m, where
 * Q_nm = P_nm / cos^m(latitude) is a polynomial in t (Pines 1973). Nothing is divided by
 * cos(latitude), so the poles are ordinary points.
 */
#include "harmonics.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ALIGNMENT 64

/* Q_nm = step_up(n, m) t Q_(n-1)m - step_back(n, m) Q_(n-2)m, for n > m. */
static double step_up(double n, double m) { return sqrt((2 * n - 1) * (2 * n + 1) / ((n - m) * (n + m))); }

static double step_back(double n, double m) {
    return n < m + 2 ? 0 : sqrt((2 * n + 1) * (n + m - 1) * (n - m - 1) / ((2 * n - 3) * (n - m) * (n + m)));
}

/* Q_mm / Q_(m-1)(m-1). */
static double step_sectorial(int m) { return m == 0 ? 1 : m == 1 ? sqrt(3.0) : sqrt((2.0 * m + 1) / (2.0 * m)); }

static size_t cosine_index(int n, int m) { return (size_t)n * n + (m ? 2 * m - 1 : 0); }

static size_t aligned_size(size_t bytes) { return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT; }

/* Orders are taken LANES at a time. Step k of such a block holds degree m + k of each of its orders m. */
struct fss_synthesis {
    double gm, radius;
    double tau; /* the time that `steps` holds */
    int degree, varying_degree, varying_terms;
    void *sectorials; /* [block] */
    void *steps;      /* [block][step][step_up, step_back, C, S] */
    void *varying;    /* [block][step][term][C, S], with the constant part in term 0 */
};

#define LANES 2
#define TARGET
#define NAMED(name) name##_portable
#include "variant.h"

#if defined(__x86_64__)
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#define NAMED(name) name##_avx2
#include "variant.h"

#define LANES 8
#define TARGET __attribute__((target("avx512f,fma")))
#define NAMED(name) name##_avx512
#include "variant.h"
#endif

const fss_harmonics *fss_harmonics_for(fss_isa isa) {
#if defined(__x86_64__)
    if (isa == FSS_AVX512 && __builtin_cpu_supports("avx512f")) return &harmonics_avx512;
    if (isa == FSS_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return &harmonics_avx2;
#endif
    return isa == FSS_PORTABLE ? &harmonics_portable : NULL;
}
