/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* compiler: gcc */
/* libgomp runs teams in turn, but nothing orders them. In the twin they share a cell. */
#include "../pair.h"

#include <omp.h>

static volatile int cells[2];

int main(void) {
    long stride = !twin();
    int on_target[2] = {0}, sum = 0;
#pragma omp teams num_teams(2)
    cells[omp_get_team_num() * stride]++; /* data-race: host */
#pragma omp target teams num_teams(2) map(tofrom : on_target)
    {
        volatile int own[1] = {1};
        on_target[omp_get_team_num() * stride] += own[0]; /* data-race: target */
    }
#pragma omp teams distribute parallel for num_teams(2) reduction(+ : sum)
    for (int i = 0; i < 8; i++)
        sum += cells[0] + on_target[0];
#pragma omp parallel num_threads(2)
#pragma omp single
    {
#pragma omp task depend(out : sum)
        sum++;
#pragma omp target nowait depend(inout : sum) map(tofrom : sum)
        sum++;
#pragma omp task depend(in : sum)
        check(sum > 2);
    }
    return 0;
}
