# The pages take their commands and options from the programs, so a cross build needs an exe_wrapper for them.
pages = {}
if get_option('daemon')
  pages += {'eved.8': eved}
endif
if get_option('clients')
  pages += {'evectl.1': evectl, 'eved-mqtt.1': eved_mqtt}
endif
if get_option('simulator')
  pages += {'evesim.1': evesim}
endif

wrapper = meson.is_cross_build() ? find_program('exe_wrapper', required: false) : []
foreach page, program : pages
  install_data('completion.bash', rename: program.name(), install_dir: get_option('datadir') / 'bash-completion/completions')
  if not meson.is_cross_build() or wrapper.found()
    custom_target(
      input: ['from_help.py', page + '.in'],
      output: page,
      command: [find_program('python3'), '@INPUT@', '@OUTPUT@', wrapper, program],
      install: true,
      install_dir: get_option('mandir') / 'man' + page.split('.')[1],
    )
  endif
endforeach
