# What `blowsnow embed` writes into a foreign model. The first is the whole scheme as one standard Fortran file.

whole = ''
foreach source : [
  '../base/settings.f90',
  '../base/limits.f90',
  '../column/layout.f90',
  '../coupling/outputs.f90',
  '../coupling/views.f90',
  'plain_processor.f90',
]
  whole += fs.read(source) + '\n'
endforeach
# The second prefix is no longer than the first, so that no line passes the standard's 132 characters.
foreach precision, prefix : {'double': 'bsk_', 'single': 'bss_'}
  foreach source : [f'base/precision_@precision@.f90', unfused_source] + kernel_sources + wide_sources[precision]
    whole += fs.read('..' / source).replace('bsk_', prefix) + '\n'
  endforeach
endforeach
foreach part : ('#endif\n' + fs.read('../coupling/dispatch.F90')).split('#ifdef BLOWSNOW_X86\n')
  whole += part.split('#endif\n')[1].replace('bsk_portable_single_', 'bss_')
endforeach
foreach name : ['drivers', 'survey', 'tracers', 'messages', 'native', 'blowsnow']
  whole += '\n' + fs.read(f'../coupling/@name@.f90')
endforeach
foreach part : included
  whole = whole.replace(f'include "@part@"', '\n' + fs.read('../coupling' / part))
endforeach

adapter = ''
foreach name : ['fields', 'namelist', 'snowpack', 'tile']
  adapter += '\n' + fs.read(f'wrf/@name@.f90')
endforeach

embedded = py.get_install_dir() / 'blowsnow_coupler/hosts/embedded'
foreach name, text : {'blowsnow.f90': whole, 'wrf_adapter.f90': adapter}
  configure_file(
    input: '../build.f90.in',
    output: name,
    configuration: {'sources': text},
    install_dir: embedded,
    install_tag: 'python-runtime',
  )
endforeach
install_data(
  'ccpp/blowsnow_ccpp.f90',
  'ccpp/blowsnow_ccpp.meta',
  'ccpp/blowsnow_ccpp_apply.f90',
  'ccpp/blowsnow_ccpp_apply.meta',
  'wrf/blowsnow.mk',
  'wrf/hooks.F',
  'wrf/registry.blowsnow',
  install_dir: embedded,
  install_tag: 'python-runtime',
)
