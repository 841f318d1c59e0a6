library_sources += files(
  'memory.c',
  'messages.c',
  'names.c',
  'numbers.c',
  'output.c',
  'parallel.c',
  'sheet.c',
  'sheet_number.c',
  'source.c',
  'statistics.c',
  'table.c',
  'text.c',
)
