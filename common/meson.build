configure_file(input: 'version.hpp.in', output: 'version.hpp', configuration: {'version': meson.project_version()})

image_codecs_dep = declare_dependency(
  link_with: static_library(
    'image-codecs',
    'images/jpeg.cpp',
    'images/png.cpp',
    include_directories: root_include,
    dependencies: [fmt_dep, jpeg_dep, png_dep],
  ),
  dependencies: jpeg_dep,
)

common_dep = declare_dependency(
  link_with: static_library(
    'common',
    'child.cpp',
    'peer.cpp',
    'text_file.cpp',
    include_directories: root_include,
    dependencies: fmt_dep,
  ),
  include_directories: root_include,
  dependencies: [fmt_dep, image_codecs_dep],
)
