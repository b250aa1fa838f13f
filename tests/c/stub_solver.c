/* An IPASIR library that cannot solve. Macros choose what else is wrong with it. */
#include <stddef.h>
#include <stdio.h>

#include "ipasir.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

#ifdef NO_SOLVERS
void *ipasir_init(void) { return NULL; }
#else
void *ipasir_init(void) {
    static int solver;
    return &solver;
}
#endif

/* Per thread, since the SAT learner may run on several. */
static __thread void *stop_data;
static __thread int (*stop)(void *data);

#ifdef BADLY_LINKED
int defined_nowhere(void);
int ipasir_solve(void *solver) { return defined_nowhere(); }
#elif defined(NOISY_AND_ENDLESS)
int ipasir_solve(void *solver) {
    puts("c solving");
    fflush(stdout);
    while (!stop(stop_data)) {}
    return 0;
}
#elif !defined(NO_SOLVE)
int ipasir_solve(void *solver) { return -1; }
#endif

void ipasir_release(void *solver) {}
void ipasir_add(void *solver, int32_t lit_or_zero) {}
void ipasir_assume(void *solver, int32_t lit) {}
int32_t ipasir_val(void *solver, int32_t lit) { return 0; }
int ipasir_failed(void *solver, int32_t lit) { return 0; }
void ipasir_set_terminate(void *solver, void *data, int (*terminate)(void *data)) {
    stop_data = data;
    stop = terminate;
}
