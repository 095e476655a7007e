program = get_option('prefix') / get_option('bindir') / 'eved'
units = {
  'eved': {'unit': 'eved', 'title': '', 'command': program, 'socket': 'eved', 'state': 'eved'},
  'eved@': {'unit': 'eved@%i', 'title': ' %i', 'command': program + ' --display %i', 'socket': '%i', 'state': 'eved-%i'},
}
foreach name, values : units
  foreach kind : ['service', 'socket']
    configure_file(
      input: 'eved.' + kind + '.in',
      output: name + '.' + kind,
      configuration: values,
      install_dir: 'lib/systemd/system',
    )
  endforeach
endforeach

if get_option('clients')
  foreach name : ['eved-ambient', 'eved-console', 'eved-host-info', 'eved-kiosk@', 'eved-splash']
    configure_file(
      input: name + '.service.in',
      output: name + '.service',
      configuration: {'evectl': get_option('prefix') / get_option('bindir') / 'evectl'},
      install_dir: 'lib/systemd/system',
    )
  endforeach
  configure_file(
    input: 'eved-mqtt.service.in',
    output: 'eved-mqtt.service',
    configuration: {'program': get_option('prefix') / get_option('bindir') / 'eved-mqtt'},
    install_dir: 'lib/systemd/system',
  )
  install_data('eved-mqtt.sysusers', rename: 'eved-mqtt.conf', install_dir: 'lib/sysusers.d')
endif

install_data('eved.sysusers', rename: 'eved.conf', install_dir: 'lib/sysusers.d')
install_data('60-eved.rules', install_dir: 'lib/udev/rules.d')
install_data('org.eved.Display1.service', install_dir: get_option('datadir') / 'dbus-1/system-services')

# All of the above are found under /usr/local too, but the bus's policy is not.
policy_root = get_option('prefix') == '/usr/local' ? '/etc' : get_option('datadir')
install_data('org.eved.Display1.conf', install_dir: policy_root / 'dbus-1/system.d')
