// The search along one parameter. It keeps a bracket, so it cannot pass an optimum that lies close to a bound.
#include "base/numbers.h"
#include "inference/fit/search.h"

#include <math.h>

static const double GOLDEN_PART = 0.3819660112501051;
// Positions closer than this to a bound are on it.
static const double CLOSEST = 1e-13;

typedef struct {
    Objective *objective;
    Trial *best;
    size_t parameter;
    double ends[2]; // below and above the best position: each is no better, or is the bound
} Line;

// Moves there if the score falls by more than `margin`. Either way the bracket narrows.
static bool try_position(Line *line, double position, double margin) {
    double *own = &line->best->point[line->parameter];
    double from = *own;
    Trial trial = {.point = line->best->point};
    *own = position;
    objective_score(line->objective, &trial);
    bool better = trial.score < line->best->score - margin;
    if (better) {
        *line->best = trial;
        line->ends[position < from] = from;
    } else {
        *own = from;
        line->ends[position > from] = position;
    }
    return better;
}

// Goes one way in growing steps for as long as the score falls. False if the first step gained nothing.
static bool stride(Line *line, double step) {
    const double *own = &line->best->point[line->parameter];
    double start = *own;
    while (*own != (step > 0) && try_position(line, fmin(fmax(*own + step, 0), 1), 0)) step *= 1.6;
    return *own != start;
}

// From a bound, tries ever shorter steps inward. A gain as small as the solver's own error does not count.
static bool leave_bound(Line *line) {
    double bound = line->best->point[line->parameter];
    const double *inner = &line->ends[bound == 0];
    while (fabs(*inner - bound) > CLOSEST) {
        double before = line->best->score;
        if (try_position(line, bound + (*inner - bound) / 50, 1e-9 * (1 + before))) return true;
    }
    return false;
}

double position_scale(double position) { return fmin(100 * fmin(position, 1 - position), 1); }

void objective_search_line(Objective *objective, Trial *trial, size_t parameter, double step, double tolerance) {
    Line line = {objective, trial, parameter, {0, 1}};
    const double *own = &trial->point[parameter];
    if (!stride(&line, step)) stride(&line, -step);
    if ((*own == 0 || *own == 1) && !leave_bound(&line)) return;
    while (line.ends[1] - line.ends[0] > larger(tolerance * position_scale(*own), CLOSEST / 100)) {
        double farther = line.ends[line.ends[1] - *own > *own - line.ends[0]];
        try_position(&line, *own + GOLDEN_PART * (farther - *own), 0);
    }
}
