subdir('afar')
subdir('bench')
subdir('convert')
subdir('devices')

# What handles pixels or a program's bus traffic, and so is optimised.
evectl_hot = []
foreach name, sources : {
  'bench': bench_sources,
  'mirror': ['../preload/program.cpp', mirror_sources],
  'pictures': [convert_sources, 'image_file.cpp', 'show/show.cpp', 'show/slides.cpp'],
  'run': run_sources,
  'screens': ['screens/console.cpp', 'screens/notice.cpp', 'screens/splash_and_host_info.cpp'],
  'text': ['text/fitted_text.cpp', 'text/text.cpp', 'text/text_style.cpp'],
}
  evectl_hot += static_library(
    name,
    sources,
    dependencies: [libeved_media_dep, image_files_dep, astc_codec_dep, protocol_dep, json_dep, pango_dep, systemd_dep, xtest_deps, zlib_dep],
  )
endforeach

verdict_lib = static_library(
  'verdict',
  'verdict.cpp',
  dependencies: [libeved_dep, common_dep, json_dep],
  override_options: ['optimization=0'],
)

evectl = executable(
  'evectl',
  '../kiosk/command_lines.cpp',
  'ambient.cpp',
  'bus_commands.cpp',
  'check.cpp',
  'layer_options.cpp',
  'main.cpp',
  'metrics.cpp',
  'picture_commands.cpp',
  'play.cpp',
  'screens/layer_stack.cpp',
  'screens/screen_commands.cpp',
  'status.cpp',
  'steering_commands.cpp',
  'test_pattern.cpp',
  afar_command_sources,
  device_sources,
  run_command_sources,
  link_with: [evectl_hot, kiosk_lib, verdict_lib, wayland_lib],
  dependencies: [afar_dep, libeved_dep, doctor_dep, playback_dep, cli11_dep, json_dep, systemd_dep],
  # Nothing here is hot, and CLI11 and the JSON library are slow to optimise.
  override_options: ['optimization=0'],
  install: true,
)
