# This is compiled with evectl's other uses of CLI11, which is slow to read.
afar_command_sources = files('afar_commands.cpp')
afar_dep = declare_dependency(
  link_with: static_library('afar', 'screen_source.cpp', dependencies: [libeved_dep, protocol_dep]),
)
