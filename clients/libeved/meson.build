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
  'events.cpp',
  'pixel_buffer.cpp',
  'settings.cpp',
  dependencies: protocol_headers_dep,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'libeved.map',
  link_depends: 'libeved.map',
  version: '1.0.0',
  install: true,
)
import('pkgconfig').generate(libeved, description: 'Draw on an EVE display through eved')

to_prefix = ''
foreach _ : get_option('libdir').split('/')
  to_prefix += '../'
endforeach
foreach name : ['eved-config.cmake', 'eved-config-version.cmake']
  configure_file(
    input: name + '.in',
    output: name,
    configuration: {'headers': to_prefix + get_option('includedir'), 'version': meson.project_version()},
    install_dir: get_option('libdir') / 'cmake/eved',
  )
endforeach

libeved_dep = declare_dependency(link_with: libeved, sources: batch_header, include_directories: '.')
tool_dep = declare_dependency(
  link_with: static_library('tool', 'media/tool.cpp', dependencies: [libeved_dep, protocol_headers_dep, fmt_dep], pic: true),
)
subdir('playback')
subdir('media')
# Built beside libeved, so that one LD_LIBRARY_PATH finds both.
libeved_media = shared_library(
  'eved-media',
  media_sources,
  dependencies: media_deps,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'media/libeved-media.map',
  link_depends: 'media/libeved-media.map',
  version: '1.0.0',
  install: true,
)
# Given by name, or the file would list this library's own dependencies, and programs would need their headers.
import('pkgconfig').generate(
  name: 'eved-media',
  description: 'Fonts, images, sound and video for a layer of eved',
  requires: 'eved',
  libraries: ['-L${libdir}', '-leved-media'],
)

libeved_media_dep = declare_dependency(link_with: libeved_media, dependencies: libeved_dep, include_directories: 'media')
