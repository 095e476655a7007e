# This is compiled with evectl's other uses of CLI11, which is slow to read.
afar_command_sources = files('afar_commands.cpp')
afar_dep = declare_dependency(
  link_with: static_library(
    'afar',
    'remote.cpp',
    'screen_source.cpp',
    'screenshot.cpp',
    dependencies: [libeved_dep, page_dep, protocol_dep, threads_dep],
  ),
)
