batch_header = custom_target(
  output: 'eved_batch.hpp',
  command: [generate, '@OUTPUT@'],
  depend_files: generator_inputs,
  install: true,
  install_dir: get_option('includedir'),
)
install_headers('eved.h', 'eved.hpp', 'eved_stream.hpp')

libeved = shared_library(
  'eved',
  'api.cpp',
  'channel.cpp',
  'client.cpp',
  'devices.cpp',
  'pixel_buffer.cpp',
  dependencies: protocol_headers_dep,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'libeved.map',
  link_depends: 'libeved.map',
  version: '1.0.0',
  install: true,
)
import('pkgconfig').generate(libeved, description: 'Draw on an EVE display through eved')

libeved_dep = declare_dependency(link_with: libeved, sources: batch_header, include_directories: '.')

subdir('playback')
