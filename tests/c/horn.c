/* Uses every function of hornpipe.h, rightly and wrongly. */
#include <pthread.h>
#include <string.h>

#include "check.h"
#include "hornpipe.h"

static const char *const EVEN =
    "(declare-fun even (String) Bool)\n"
    "(assert (even \"\"))\n"
    "(assert (forall ((x String)) (=> (even x) (even (str.++ x \"aa\")))))\n";

static int has(const char *text, const char *part) { return text != NULL && strstr(text, part) != NULL; }

static hornpipe_solver *with_even(void) {
    hornpipe_solver *solver = hornpipe_init();
    CHECK(hornpipe_add(solver, EVEN) == HORNPIPE_OK);
    CHECK(strcmp(hornpipe_replies(solver), "") == 0);
    return solver;
}

static void *solves_incrementally(void *unused) {
    hornpipe_solver *solver = with_even();
    CHECK(hornpipe_assume(solver, "(not (even \"a\")) ; holds") == 0);
    CHECK(hornpipe_assume(solver, "(not (even \"aa\")) ; does not") == 1);
    CHECK(hornpipe_solve(solver) == HORNPIPE_UNSAT);
    CHECK(hornpipe_failed(solver, 0) == 0);
    CHECK(hornpipe_failed(solver, 1) == 1);
    const char *proof = hornpipe_proof(solver);
    CHECK(hornpipe_proof(solver) == proof);
    CHECK(hornpipe_model(solver) == NULL);
    CHECK(has(hornpipe_error(solver), "the last answer was unsat"));
    CHECK(hornpipe_failed(solver, 2) == HORNPIPE_ERROR);
    CHECK(hornpipe_failed(solver, -1) == HORNPIPE_ERROR);
    CHECK(has(proof, "(step s2 (even \"aa\") :clause 2"));

    CHECK(hornpipe_solve(solver) == HORNPIPE_SAT);
    CHECK(has(hornpipe_model(solver), "(define-fun even ((x String)) Bool"));
    CHECK(hornpipe_proof(solver) == NULL);
    CHECK(hornpipe_reason_unknown(solver) == NULL);
    CHECK(hornpipe_failed(solver, 0) == HORNPIPE_ERROR);

    CHECK(hornpipe_add(solver, "(push) (assert (not (even \"\"))) (check-sat)") == HORNPIPE_OK);
    CHECK(strcmp(hornpipe_replies(solver), "unsat\n") == 0);
    CHECK(has(hornpipe_proof(solver), "(step s2 false :clause 3"));
    CHECK(hornpipe_add(solver, "(pop)") == HORNPIPE_OK);
    CHECK(hornpipe_proof(solver) == NULL);
    hornpipe_release(solver);
    return unused;
}

static void solvers_run_on_separate_threads(void) {
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) CHECK(pthread_create(&threads[i], NULL, solves_incrementally, NULL) == 0);
    for (int i = 0; i < 2; i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

static void a_null_solver_gives_error_values(void) {
    CHECK(hornpipe_add(NULL, "") == HORNPIPE_ERROR);
    CHECK(hornpipe_assume(NULL, "true") == HORNPIPE_ERROR);
    CHECK(hornpipe_solve(NULL) == HORNPIPE_ERROR);
    CHECK(hornpipe_failed(NULL, 0) == HORNPIPE_ERROR);
    CHECK(hornpipe_set_terminate(NULL, NULL, NULL) == HORNPIPE_ERROR);
    CHECK(!hornpipe_replies(NULL) && !hornpipe_model(NULL) && !hornpipe_proof(NULL));
    CHECK(!hornpipe_reason_unknown(NULL));
    CHECK(has(hornpipe_error(NULL), "null"));
    hornpipe_release(NULL);
}

static void bad_text_never_gives_a_verdict(void) {
    hornpipe_solver *solver = with_even();
    CHECK(strcmp(hornpipe_error(solver), "") == 0);
    CHECK(hornpipe_model(solver) == NULL);
    CHECK(hornpipe_add(solver, NULL) == HORNPIPE_ERROR);

    const char *const bad_terms[] = {NULL, "", "true true", "(not", "true)) (reset", "\"\xff\""};
    for (size_t i = 0; i < sizeof bad_terms / sizeof *bad_terms; i++) {
        CHECK(hornpipe_assume(solver, bad_terms[i]) == HORNPIPE_ERROR);
        CHECK(hornpipe_solve(solver) == HORNPIPE_ERROR);
    }
    CHECK(hornpipe_solve(solver) == HORNPIPE_SAT);
    CHECK(hornpipe_assume(solver, "(odd \"a\")") == 0);
    CHECK(hornpipe_solve(solver) == HORNPIPE_ERROR);
    CHECK(has(hornpipe_error(solver), "unknown symbol odd"));
    CHECK(hornpipe_model(solver) == NULL);

    CHECK(hornpipe_add(solver, "(push)\n(assert (odd \"a\")) (echo \"on\")") == HORNPIPE_ERROR);
    CHECK(has(hornpipe_error(solver), "2:10: unknown symbol odd"));
    CHECK(has(hornpipe_replies(solver), "\")\n\"on\"\n"));
    CHECK(hornpipe_solve(solver) == HORNPIPE_UNKNOWN);
    CHECK(has(hornpipe_reason_unknown(solver), "rejected"));
    CHECK(hornpipe_add(solver, hornpipe_replies(solver)) == HORNPIPE_ERROR);
    CHECK(hornpipe_add(solver, "(pop)") == HORNPIPE_OK);
    CHECK(hornpipe_solve(solver) == HORNPIPE_SAT);
    hornpipe_release(solver);
}

struct watch {
    hornpipe_solver *solver;
    pthread_t thread;
    int calls_left;
};

static int count_down(void *data) {
    struct watch *watch = data;
    CHECK(pthread_equal(pthread_self(), watch->thread));
    CHECK(hornpipe_solve(watch->solver) == HORNPIPE_ERROR);
    CHECK(has(hornpipe_error(watch->solver), "its own callback"));
    hornpipe_release(watch->solver);
    return --watch->calls_left <= 0;
}

static void add_file(hornpipe_solver *solver, const char *path) {
    char text[4096] = {0};
    FILE *file = fopen(path, "r");
    CHECK(file != NULL);
    CHECK(fread(text, 1, sizeof text - 1, file) > 0);
    fclose(file);
    CHECK(hornpipe_add(solver, text) == HORNPIPE_OK);
}

static void a_callback_or_a_timeout_ends_a_check(void) {
    hornpipe_solver *solver = hornpipe_init();
    CHECK(hornpipe_add(solver, "(push)") == HORNPIPE_OK);
    add_file(solver, "tests/c/endless.smt2");
    struct watch watch = {solver, pthread_self(), 20};
    CHECK(hornpipe_set_terminate(solver, &watch, count_down) == HORNPIPE_OK);
    CHECK(hornpipe_solve(solver) == HORNPIPE_UNKNOWN);
    CHECK(watch.calls_left == 0);
    CHECK(has(hornpipe_reason_unknown(solver), "cancelled"));
    CHECK(hornpipe_add(solver, "(check-sat)") == HORNPIPE_OK);
    CHECK(strcmp(hornpipe_replies(solver), "unknown\n") == 0);

    watch.calls_left = 1 << 30;
    CHECK(hornpipe_add(solver, "(set-option :timeout 50)") == HORNPIPE_OK);
    CHECK(hornpipe_solve(solver) == HORNPIPE_UNKNOWN);
    CHECK(has(hornpipe_reason_unknown(solver), "time limit"));

    watch.calls_left = 0;
    CHECK(hornpipe_set_terminate(solver, NULL, NULL) == HORNPIPE_OK);
    CHECK(hornpipe_add(solver, "(set-option :timeout 0) (pop)") == HORNPIPE_OK);
    CHECK(hornpipe_solve(solver) == HORNPIPE_SAT);
    hornpipe_release(solver);
}

/* Sorts outlive their solver, and must not look like leaks. */
static void solves_over_arrays_and_datatypes(void) {
    hornpipe_solver *solver = hornpipe_init();
    CHECK(hornpipe_add(solver,
                       "(declare-datatype Light ((red) (green)))\n"
                       "(declare-fun p ((Array Int Light)) Bool)\n"
                       "(assert (forall ((a (Array Int Light))) (p (store a 0 red))))\n"
                       "(assert (forall ((a (Array Int Light))) (=> (p a) (= (select a 0) green))))\n") ==
          HORNPIPE_OK);
    CHECK(hornpipe_solve(solver) == HORNPIPE_UNSAT);
    hornpipe_release(solver);
}

int main(void) {
    CHECK(has(hornpipe_version(), "."));
    solves_incrementally(NULL);
    solvers_run_on_separate_threads();
    a_null_solver_gives_error_values();
    bad_text_never_gives_a_verdict();
    a_callback_or_a_timeout_ends_a_check();
    solves_over_arrays_and_datatypes();
    return 0;
}
