executable(
  'evectl',
  'bus_commands.cpp',
  'layer_options.cpp',
  'main.cpp',
  'play.cpp',
  'status.cpp',
  dependencies: [libeved_dep, protocol_dep, cli11_dep, json_dep, dependency('libsystemd')],
  install: true,
)
