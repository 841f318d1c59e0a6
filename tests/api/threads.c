// Two handles at once, and then a fork. Argument: London with arms. Writes a file for each duration.
#include "check.h"

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    const char *scenario, *duration, *output;
} Job;

static void *work(void *argument) {
    const Job *job = argument;
    double first = 0;
    for (int round = 0; round < 10; round++) {
        stimix_scenario *scenario = loaded(job->scenario);
        OK(stimix_set_threads, scenario, 2);
        OK(stimix_set, scenario, "duration", job->duration);
        if (!round) first = r0_of(scenario);
        CHECK(r0_of(scenario) == first);
        run_into(scenario, job->output);
        stimix_scenario_free(scenario);
    }
    return NULL;
}

int main(int count, char **words) {
    CHECK(count == 2);
    Job jobs[] = {{words[1], "2 months", "2.h5"}, {words[1], "3 months", "3.h5"}, {words[1], "4 months", "4.h5"}};
    pthread_t other;
    CHECK(!pthread_create(&other, NULL, work, &jobs[0]));
    work(&jobs[1]);
    CHECK(!pthread_join(other, NULL));

    // R's mclapply forks like this. A pool of threads left from the runs above would hang the child.
    pid_t child = fork();
    if (!child) {
        alarm(100);
        work(&jobs[2]);
        _exit(0);
    }
    int status = 1;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}
