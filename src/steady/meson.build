library_sources += files(
  'equilibrium.c',
  'krylov.c',
  'newton.c',
  'reproduction.c',
  'steady.c',
)
