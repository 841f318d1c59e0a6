library_sources += files(
  'crossings.c',
  'economics.c',
  'economics_table.c',
  'equilibrium_table.c',
  'intervals.c',
  'mixing_table.c',
  'parts.c',
  'query.c',
  'query_table.c',
  'threshold.c',
)
