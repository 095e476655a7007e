# doctor and panels use the daemon's own configuration, bus and chip code.
evectl = executable(
  'evectl',
  'bus_commands.cpp',
  'doctor.cpp',
  'layer_options.cpp',
  'main.cpp',
  'panels.cpp',
  'play.cpp',
  'status.cpp',
  'test_pattern.cpp',
  run_command_sources,
  dependencies: [libeved_dep, daemon_dep, cli11_dep],
  # Nothing here is hot, and CLI11 and the JSON library are slow to optimise.
  override_options: ['optimization=0'],
  install: true,
)
