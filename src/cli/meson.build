command_sources += files(
  'dispatch.c',
  'init.c',
  'terminal.c',
)

command_sources += embed.process('../../scenarios/sis.cfg', 'templates/hpv.cfg', 'templates/mixing.cfg')
command_sources += embed.process(
  '../../scenarios/illustrative/chlamydia_screening.cfg',
  '../../scenarios/illustrative/hiv_prep.cfg',
)
foreach name : ['cadosch_mg', 'gonovax', 'granich_hiv', 'knight_turnover', 'reichert_antibiotics']
  command_sources += embed.process('../../scenarios/published' / name / name + '.cfg')
endforeach
foreach country : ['denmark', 'france', 'sweden']
  command_sources += embed.process('../../scenarios/published/cadosch_mg' / country + '.csv')
endforeach
