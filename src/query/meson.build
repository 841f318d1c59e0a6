library_sources += files(
  'equilibrium_table.c',
  'mixing_table.c',
  'query.c',
  'query_table.c',
  'threshold.c',
)
