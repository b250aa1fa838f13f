/* Constrained Horn Clauses over SMT-LIB strings, in the incremental style of IPASIR.
 *
 * Ownership. The caller owns a solver from hornpipe_init until hornpipe_release, and owns every
 * string that it passes in: these are UTF-8, end with a zero byte, and are not used after the call.
 * The solver owns every string that it returns. Unless a function says otherwise, such a string is
 * valid until the next hornpipe_add, hornpipe_solve or hornpipe_release on that solver.
 *
 * Errors. A function that fails returns HORNPIPE_ERROR or NULL, and hornpipe_error says why. A null
 * pointer, a call in the wrong state, and a call on a solver from its own callback all fail that
 * way, and the solver stays usable. After an internal error every call on the solver fails, and it
 * must still be released.
 *
 * Threads. Solvers share nothing. Each may be used from any thread, by one thread at a time. A check
 * may start threads, and ends them before it returns.
 */
#ifndef HORNPIPE_H
#define HORNPIPE_H

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hornpipe_solver hornpipe_solver;

enum {
    HORNPIPE_ERROR = -1,
    HORNPIPE_OK = 0,
    HORNPIPE_UNKNOWN = 0,
    HORNPIPE_SAT = 10,  /* Safe: the clauses have a model. */
    HORNPIPE_UNSAT = 20 /* Unsafe: the clauses derive false. */
};

/* The library's version, such as "0.1.0". The string is valid for good. */
const char *hornpipe_version(void);

/* Makes a solver without clauses. */
hornpipe_solver *hornpipe_init(void);

/* Frees a solver and its strings. Does nothing for NULL, or from the solver's own callback. */
void hornpipe_release(hornpipe_solver *solver);

/* Runs whole SMT-LIB commands, up to the end or an exit: declarations, assertions, push, pop,
 * options such as (set-option :timeout 500), and all others. A script cannot read or write a file,
 * start a program or load a library.
 *
 * Returns HORNPIPE_OK, or HORNPIPE_ERROR if a command failed; the later ones still ran. While a
 * rejected assertion is in scope, hornpipe_solve returns HORNPIPE_UNKNOWN. */
int hornpipe_add(hornpipe_solver *solver, const char *script);

/* The replies to the last hornpipe_add, each with a newline, or "" if there were none. A command
 * that failed has an (error ...) here. */
const char *hornpipe_replies(hornpipe_solver *solver);

/* Assumes one Boolean term, which may be a whole clause, for the next hornpipe_solve. Returns its
 * number among that call's assumptions, counted from 0.
 *
 * Fails if the text is not one s-expression, and then that hornpipe_solve fails too. Symbols and
 * sorts are checked by hornpipe_solve. */
int hornpipe_assume(hornpipe_solver *solver, const char *term);

/* Checks the assertions in scope and the assumptions. Returns HORNPIPE_SAT, HORNPIPE_UNSAT,
 * HORNPIPE_UNKNOWN, or HORNPIPE_ERROR if an assumption is rejected. Always clears the assumptions.
 *
 * The next four functions describe the last check, be it this one or a script's, until the
 * declarations or assertions change. */
int hornpipe_solve(hornpipe_solver *solver);

/* After HORNPIPE_UNSAT: 1 if the assumption of this number was needed, and 0 if not. The failed
 * assumptions contradict the assertions, but need not be a minimal such set. */
int hornpipe_failed(hornpipe_solver *solver, int assumption);

/* After HORNPIPE_SAT: the model, as get-model prints it. */
const char *hornpipe_model(hornpipe_solver *solver);

/* After HORNPIPE_UNSAT for Horn clauses: the refutation, as get-proof prints it. */
const char *hornpipe_proof(hornpipe_solver *solver);

/* After HORNPIPE_UNKNOWN: the reason, in words. */
const char *hornpipe_reason_unknown(hornpipe_solver *solver);

/* Why the latest failing call on this solver failed, or "" if none has. An error in a script starts
 * with LINE:COLUMN. Never NULL, even for a null solver. The string is valid until another call on the
 * solver fails, or until hornpipe_release. */
const char *hornpipe_error(hornpipe_solver *solver);

/* Has hornpipe_solve and hornpipe_add call terminate(data) as they start and then about once a
 * millisecond, always on the thread that called them. A result other than 0 makes the checks of
 * that call unknown, and the solver stays usable. NULL removes the callback. The caller owns data,
 * and keeps it valid while the callback is set. The callback must not throw or longjmp.
 *
 * Returns HORNPIPE_OK. */
int hornpipe_set_terminate(hornpipe_solver *solver, void *data, int (*terminate)(void *data));

#ifdef __cplusplus
}
#endif

#endif
