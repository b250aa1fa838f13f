/* Uses all ten IPASIR functions as a C caller would, and then as a careless one would. */
#include <pthread.h>
#include <string.h>

#include "check.h"
#include "ipasir.h"

enum { UNKNOWN = 0, SAT = 10, UNSAT = 20, CROWDED = 1000 };

static void add_pair(void *solver, int32_t first, int32_t second) {
    ipasir_add(solver, first);
    ipasir_add(solver, second);
    ipasir_add(solver, 0);
}

/* Seats one more pigeon than there are holes, if CROWDED is assumed. */
static void *pigeons(int holes) {
    void *solver = ipasir_init();
    for (int pigeon = 0; pigeon <= holes; pigeon++) {
        for (int hole = 1; hole <= holes; hole++) ipasir_add(solver, pigeon * holes + hole);
        ipasir_add(solver, -CROWDED);
        ipasir_add(solver, 0);
        for (int other = 0; other < pigeon; other++)
            for (int hole = 1; hole <= holes; hole++)
                add_pair(solver, -(pigeon * holes + hole), -(other * holes + hole));
    }
    return solver;
}

static int solve_assuming(void *solver, int32_t lit) {
    ipasir_assume(solver, lit);
    return ipasir_solve(solver);
}

static void signature_is_an_identifier(void) {
    const char *signature = ipasir_signature();
    CHECK(strncmp(signature, "hornpipe_", 9) == 0);
    CHECK(signature[strspn(signature, "abcdefghijklmnopqrstuvwxyz_0123456789")] == '\0');
}

static void models_and_failed_assumptions(void) {
    void *solver = ipasir_init();
    CHECK(ipasir_solve(solver) == SAT);
    add_pair(solver, -1, INT32_MAX);
    add_pair(solver, -INT32_MAX, -3);

    ipasir_assume(solver, 50);
    CHECK(solve_assuming(solver, 1) == SAT);
    CHECK(ipasir_val(solver, INT32_MAX) == INT32_MAX && ipasir_val(solver, -INT32_MAX) == INT32_MAX);
    CHECK(ipasir_val(solver, 3) == -3 && ipasir_val(solver, -3) == -3);
    CHECK(ipasir_val(solver, 50) == 50 && ipasir_val(solver, 99) == -99);

    ipasir_assume(solver, 50);
    ipasir_assume(solver, 1);
    CHECK(solve_assuming(solver, 3) == UNSAT);
    CHECK(ipasir_failed(solver, 1) == 1 && ipasir_failed(solver, 3) == 1);
    CHECK(!ipasir_failed(solver, -1) && !ipasir_failed(solver, 50) && !ipasir_failed(solver, 99));

    CHECK(ipasir_solve(solver) == SAT);
    ipasir_add(solver, 0);
    CHECK(solve_assuming(solver, 1) == UNSAT && !ipasir_failed(solver, 1));
    ipasir_release(solver);
}

static void a_model_can_be_read_while_it_is_blocked(void) {
    void *solver = ipasir_init();
    int models = 0;
    add_pair(solver, 1, 2);
    for (; models < 100 && ipasir_solve(solver) == SAT; models++) {
        for (int32_t variable = 1; variable <= 3; variable++) ipasir_add(solver, -ipasir_val(solver, variable));
        ipasir_add(solver, 0);
    }
    CHECK(models == 6);
    ipasir_release(solver);
}

static int count_down(void *data) {
    int *polls_left = data;
    return --*polls_left == 0;
}

static void termination(void) {
    void *solver = pigeons(5);
    int polls_left = 30;
    ipasir_set_terminate(solver, &polls_left, count_down);
    CHECK(solve_assuming(solver, CROWDED) == UNKNOWN && polls_left == 0);
    CHECK(ipasir_val(solver, 1) == 0 && !ipasir_failed(solver, CROWDED));

    polls_left = 1;
    ipasir_set_terminate(solver, &polls_left, NULL);
    CHECK(ipasir_solve(solver) == SAT);
    CHECK(solve_assuming(solver, CROWDED) == UNSAT && polls_left == 1);
    ipasir_release(solver);
}

static void note_longest(void *data, int32_t *clause) {
    int *longest = data;
    int length = 0;
    while (clause[length] != 0) length++;
    if (length > *longest) *longest = length;
}

static int longest_learned(int max_length, void (*learn)(void *, int32_t *)) {
    void *solver = pigeons(5);
    int longest = -1;
    ipasir_set_learn(solver, &longest, 100, note_longest);
    ipasir_set_learn(solver, &longest, max_length, learn);
    CHECK(solve_assuming(solver, CROWDED) == UNSAT);
    ipasir_release(solver);
    return longest;
}

static void learning(void) {
    int longest = longest_learned(INT32_MAX, note_longest);
    CHECK(longest > 3 && longest_learned(longest, note_longest) == longest);
    CHECK(longest_learned(longest - 1, note_longest) < longest);
    CHECK(longest_learned(-1, note_longest) == -1);
    CHECK(longest_learned(100, NULL) == -1);
}

static void *refute_and_release(void *solver) {
    CHECK(solve_assuming(solver, CROWDED) == UNSAT && ipasir_failed(solver, CROWDED));
    ipasir_release(solver);
    return NULL;
}

static void solvers_on_separate_threads(void) {
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) CHECK(pthread_create(&threads[i], NULL, refute_and_release, pigeons(2 + i)) == 0);
    for (int i = 0; i < 4; i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

static void a_null_solver_does_nothing(void) {
    ipasir_add(NULL, 1);
    ipasir_set_terminate(NULL, NULL, count_down);
    ipasir_set_learn(NULL, NULL, 1, note_longest);
    CHECK(solve_assuming(NULL, 1) == UNKNOWN && ipasir_val(NULL, 1) == 0 && !ipasir_failed(NULL, 1));
    ipasir_release(NULL);
}

static void calls_in_the_wrong_state_give_zero(void) {
    void *solver = ipasir_init();
    CHECK(ipasir_val(solver, 1) == 0 && !ipasir_failed(solver, 1));
    ipasir_add(solver, 1);
    CHECK(ipasir_solve(solver) == UNKNOWN);
    ipasir_add(solver, 0);
    CHECK(solve_assuming(solver, -1) == UNSAT && ipasir_val(solver, 1) == 0);
    CHECK(!ipasir_failed(solver, 0) && !ipasir_failed(solver, INT32_MIN));
    CHECK(ipasir_solve(solver) == SAT && !ipasir_failed(solver, -1));
    CHECK(ipasir_val(solver, 0) == 0 && ipasir_val(solver, INT32_MIN) == 0 && ipasir_val(solver, 1) == 1);
    ipasir_release(solver);
}

static int add_from_callback(void *solver) {
    ipasir_add(solver, 0);
    return 0;
}

static int release_from_callback(void *solver) {
    ipasir_release(solver);
    return 0;
}

static void no_verdict_follows_a_lost_call(void) {
    void *solvers[5];
    for (int i = 0; i < 5; i++) solvers[i] = pigeons(2);
    add_pair(solvers[0], 1, INT32_MIN);
    ipasir_assume(solvers[1], INT32_MIN);
    ipasir_assume(solvers[2], 0);
    ipasir_set_terminate(solvers[3], solvers[3], add_from_callback);
    ipasir_set_terminate(solvers[4], solvers[4], release_from_callback);
    for (int i = 0; i < 5; i++) {
        CHECK(ipasir_solve(solvers[i]) == UNKNOWN);
        ipasir_set_terminate(solvers[i], NULL, NULL);
        CHECK(ipasir_solve(solvers[i]) == UNKNOWN);
        ipasir_release(solvers[i]);
    }
}

int main(void) {
    signature_is_an_identifier();
    models_and_failed_assumptions();
    a_model_can_be_read_while_it_is_blocked();
    termination();
    learning();
    solvers_on_separate_threads();
    a_null_solver_does_nothing();
    calls_in_the_wrong_state_give_zero();
    no_verdict_follows_a_lost_call();
    return EXIT_SUCCESS;
}
