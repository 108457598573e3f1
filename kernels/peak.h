/* Nothing but independent multiply-adds: the most that a core can do, for the benchmarks. */

TARGET static double NAMED(peak)(size_t rounds, double *sink) {
    enum { CHAINS = 12 };
    const vector zero = {0}, factor = zero + *sink, offset = zero + 1;
    vector chains[CHAINS];
    for (int i = 0; i < CHAINS; i++) chains[i] = zero + (double)i;
    for (size_t round = 0; round < rounds; round++) {
#pragma GCC unroll 12
        for (int i = 0; i < CHAINS; i++) chains[i] = chains[i] * factor + offset;
    }
    for (int i = 1; i < CHAINS; i++) chains[0] += chains[i];
    for (int lane = 0; lane < LANES; lane++) *sink += chains[0][lane];
    return 2.0 * LANES * CHAINS * (double)rounds;
}
