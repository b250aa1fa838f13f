/* IPASIR, the C interface of incremental SAT solvers, as libhornpipe implements it.
 *
 * A variable is a number from 1 to INT32_MAX and needs no declaration. A literal is a variable or
 * its negation. Memory grows with the count of variables used, whatever their numbers.
 *
 * Solvers share nothing. Each may be used from any thread, by one thread at a time.
 *
 * With a null solver every function does nothing and returns 0. Adding INT32_MIN, assuming it or
 * 0, or calling a solver from its own callback breaks that solver: from then on it acts as a null
 * one, except that it must still be released. Callbacks must not throw or longjmp.
 */
#ifndef HORNPIPE_IPASIR_H
#define HORNPIPE_IPASIR_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The library's name and version, as one C identifier. The library owns the string. */
const char *ipasir_signature(void);

/* Makes a solver without clauses. The caller owns it until ipasir_release. */
void *ipasir_init(void);

/* Frees a solver. */
void ipasir_release(void *solver);

/* Appends a literal to the open clause. 0 closes the clause, which then stays for good. */
void ipasir_add(void *solver, int32_t lit_or_zero);

/* Assumes a literal for the next ipasir_solve. */
void ipasir_assume(void *solver, int32_t lit);

/* Returns 10 if the clauses and the assumptions are satisfiable, and 20 if they are not. Returns 0
 * if the terminate callback ended the search or a clause is still open. Always clears the
 * assumptions. */
int ipasir_solve(void *solver);

/* If the last ipasir_solve returned 10: lit if it is true in the model, and -lit if it is false. A
 * variable that the search did not see is false. Otherwise 0. */
int32_t ipasir_val(void *solver, int32_t lit);

/* 1 if the last ipasir_solve returned 20 and needed the assumption lit for that, otherwise 0. The
 * failed assumptions contradict the clauses, but need not be a minimal such set. */
int ipasir_failed(void *solver, int32_t lit);

/* Has ipasir_solve call terminate(data), on its own thread, before each decision. A result other
 * than 0 ends the search, and the solver stays usable. NULL removes the callback. The caller owns
 * data, and keeps it valid while the callback is set. */
void ipasir_set_terminate(void *solver, void *data, int (*terminate)(void *data));

/* Has ipasir_solve call learn(data, clause) for each learned clause of at most max_length literals.
 * Such a clause follows from the added clauses, without the assumptions. It ends with 0, belongs to
 * the solver, and is valid until the callback returns. NULL removes the callback. The caller owns
 * data, and keeps it valid while the callback is set. */
void ipasir_set_learn(void *solver, void *data, int max_length, void (*learn)(void *data, int32_t *clause));

#ifdef __cplusplus
}
#endif

#endif
