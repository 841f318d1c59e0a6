library_sources += files(
  'contact_pieces.c',
  'contact_products.c',
  'contacts.c',
  'derivative.c',
  'events.c',
  'force.c',
  'rates.c',
  'snapshot.c',
  'system.c',
)
