library_sources += files(
  'contacts.c',
  'derivative.c',
  'events.c',
  'force.c',
  'rates.c',
  'snapshot.c',
  'system.c',
)
