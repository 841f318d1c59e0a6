library_sources += files(
  'cohorts.c',
  'equilibrium.c',
  'extinct.c',
  'graph.c',
  'krylov.c',
  'newton.c',
  'perron.c',
  'relax.c',
  'reproduction.c',
  'stability.c',
  'steady.c',
  'tangent.c',
)
