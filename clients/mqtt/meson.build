eved_mqtt = executable(
  'eved-mqtt',
  'bridge.cpp',
  'broker.cpp',
  'discovery.cpp',
  'errands.cpp',
  'main.cpp',
  'panel_state.cpp',
  link_with: verdict_lib,
  dependencies: [libeved_dep, common_dep, cli11_dep, json_dep, dependency('libmosquitto', version: '>=2.0')],
  # Nothing here is hot, and CLI11 and the JSON library are slow to optimise.
  override_options: ['optimization=0'],
  install: true,
)
