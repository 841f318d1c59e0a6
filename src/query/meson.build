library_sources += files(
  'crossings.c',
  'equilibrium_table.c',
  'mixing_table.c',
  'query.c',
  'query_table.c',
  'threshold.c',
)
