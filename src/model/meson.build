library_sources += files(
  'demography.c',
  'infections.c',
  'instance.c',
  'interventions.c',
  'model.c',
  'parameters.c',
  'partner_types.c',
  'partnering.c',
  'population.c',
  'rules.c',
  'schedule.c',
  'vaccines.c',
)
