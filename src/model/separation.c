// Each infection is its own system of equations, so none may feel the state of another.
#include "model/builder.h"

static const size_t SEVERAL = NONE - 1;

void refuse_coupling(Builder *builder, Origin origin, const char *what) {
    refuse(builder->ctx, origin,
           "%s, but each infection is solved by itself; join them into one with 'repeat', as in repeat = { HIV = "
           "[\"S\", \"I\"]; STI = [\"U\", \"G\"]; }; and compartments = \"HIV_STI\";",
           what);
}

static size_t joined(size_t a, size_t b) { return a == NONE ? b : b == NONE || a == b ? a : SEVERAL; }

// By node: the infection whose state it reads, NONE or SEVERAL. A trigger passes that on to all that it changes.
static size_t *find_readers(Builder *builder) {
    const Model *model = builder->model;
    const Program *program = model->program;
    size_t *reads = NEW(builder->ctx, size_t, program->count);
    for (size_t node = 0; node < program->count; node++) reads[node] = NONE;
    for (size_t i = 0; i < model->infection_names.count; i++)
        for (size_t k = 0; model->infections[i].people && k < model->infections[i].compartments.count; k++)
            reads[model->infections[i].people[k]] = reads[model->infections[i].at_risk[k]] = i;
    reads[NODE_BROKEN] = NONE;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t node = 0; node < program->count; node++)
            for (size_t i = 0; i < program->steps[node].input_count; i++)
                reads[node] = joined(reads[node], reads[program->steps[node].inputs[i]]);
        for (Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
             each++) {
            each->watched = reads[each->when];
            if (each->when == NODE_BROKEN || reads[each->began] == each->watched) continue;
            reads[each->began] = each->watched;
            changed = true;
        }
    }
    return reads;
}

// A dose reaches the people of every infection, and a pulse those of one.
static void separate_intervention(Builder *builder, Intervention *each, size_t read) {
    Names names = builder->model->infection_names;
    each->follows = read == SEVERAL ? NONE : read;
    if (names.count < 2 || read == NONE || each->watched == SEVERAL) return;
    if (read == SEVERAL)
        refuse_coupling(
            builder, each->setting->origin,
            string_format(builder->ctx, "the intervention '%s' reads the state of several infections", each->name));
    else if (is_dose(each->kind) || (each->kind == COMPARTMENT_PULSE && each->target != read))
        refuse_coupling(builder, each->setting->origin,
                        string_format(builder->ctx, "the intervention '%s' follows the state of '%s' and %s",
                                      each->name, names.of[read],
                                      is_dose(each->kind) ? "decides who is vaccinated" : "acts on another infection"));
}

void separate_infections(Builder *builder) {
    enum { SHARED_ROLES = ROLE_MIXING | ROLE_MOVEMENT | ROLE_VACCINE };
    Context *ctx = builder->ctx;
    Model *model = builder->model;
    Names names = model->infection_names;
    const size_t *reads = find_readers(builder);
    for (Use *use = model->uses; names.count > 1 && use != PAST(model->uses, model->use_count); use++) {
        size_t read = reads[use->node];
        if (read == NONE || use->rule == RULE_NONE) continue;
        if (read == SEVERAL)
            refuse_coupling(builder, use->origin,
                            string_format(ctx, "%s reads the state of several infections", use->label));
        else if (use->infection == NONE ? use->role & SHARED_ROLES : use->infection != read)
            refuse_coupling(builder, use->origin,
                            string_format(ctx, "%s follows the state of '%s' and acts on another infection", use->label,
                                          names.of[read]));
        else
            use->infection = read;
    }
    for (size_t i = 0; i < model->intervention_count; i++)
        separate_intervention(builder, &model->interventions[i], reads[model->interventions[i].share]);
    for (EconomicLine *line = model->economics.lines; line != PAST(model->economics.lines, model->economics.line_count);
         line++)
        line->infection = reads[line->rate] >= SEVERAL ? 0 : reads[line->rate];
    for (NamedMeasure *each = model->measures; each != PAST(model->measures, model->measure_names.count); each++) {
        size_t read = joined(reads[each->count], reads[each->per]);
        if (read == SEVERAL && reads[each->count] != SEVERAL && reads[each->per] != SEVERAL)
            refuse_coupling(builder, each->origin,
                            string_format(ctx, "the measure '%s' reads the state of several infections", each->name));
        each->infection = read >= SEVERAL ? 0 : read;
    }
}
