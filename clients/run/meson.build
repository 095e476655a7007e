# Relative, so that an installation can be moved.
libdir_from_bindir = run_command(
  find_program('realpath'),
  '--canonicalize-missing',
  '--no-symlinks',
  '--relative-to=' + get_option('prefix') / get_option('bindir'),
  get_option('prefix') / get_option('libdir'),
  check: true,
).stdout().strip()
configure_file(input: 'run_paths.hpp.in', output: 'run_paths.hpp', configuration: {'libdir_from_bindir': libdir_from_bindir})

run_sources = files(
  'backlight.cpp',
  'command_reader.cpp',
  'coprocessor.cpp',
  'gpio_device.cpp',
  'journal.cpp',
  'keeper.cpp',
  'lasting_state.cpp',
  'launch.cpp',
  'layer_link.cpp',
  'payload_scanner.cpp',
  'report.cpp',
  'sound_registers.cpp',
  'spi_device.cpp',
  'spi_port.cpp',
  'touch_registers.cpp',
  'uplink.cpp',
  'virtual_chip.cpp',
  'wiring.cpp',
)
run_command_sources = files('run_command.cpp')

shared_library(
  'eved-run',
  'preload.c',
  dependencies: dependency('dl'),
  gnu_symbol_visibility: 'hidden',
  # A sanitizer's runtime would have to be in the program.
  override_options: ['b_sanitize=none'],
  install: true,
  install_dir: get_option('libdir') / 'eved',
)

executable('spidev-host', '../../tests/programs/spidev_host.c', override_options: ['b_sanitize=none'])
