evesim_deps = [
  protocol_dep,
  render_dep,
  jpeg_dep,
  png_dep,
  zlib_dep,
  dependency('fontconfig', include_type: 'system'),
  dependency('freetype2', include_type: 'system'),
  dependency('sndfile', include_type: 'system'),
]

# Optimizing Asio, CLI11 and the JSON library would double the build time, and none of them is on a hot path.
# Compiled together they would take more memory than a small Pi has.
evesim_tool = []
foreach name, sources : {
  'command-line': ['tool/control.cpp', 'tool/main.cpp'],
  'server': ['tool/link_session.cpp', 'tool/live_page.cpp', 'tool/server.cpp'],
}
  evesim_tool += static_library(
    name,
    sources,
    override_options: ['optimization=0'],
    dependencies: [evesim_deps, libeved_dep, boost_dep, cli11_dep, json_dep, threads_dep],
  )
endforeach

evesim_chip = static_library(
  'chip',
  'chip/audio.cpp',
  'chip/breaches.cpp',
  'chip/chip.cpp',
  'chip/core.cpp',
  'chip/display.cpp',
  'chip/engines.cpp',
  'chip/flash.cpp',
  'chip/host_port.cpp',
  'chip/memory.cpp',
  'chip/pins.cpp',
  'chip/rom_fonts.cpp',
  'chip/rom_glyphs.cpp',
  'chip/timing_rules.cpp',
  'chip/touch.cpp',
  dependencies: [evesim_deps, threads_dep],
)

evesim_coprocessor = static_library(
  'coprocessor',
  'coprocessor/commands/animation_commands.cpp',
  'coprocessor/argument_checks.cpp',
  'coprocessor/arithmetic.cpp',
  'coprocessor/bars.cpp',
  'coprocessor/buttons.cpp',
  'coprocessor/commands/control_commands.cpp',
  'coprocessor/coprocessor.cpp',
  'coprocessor/dials.cpp',
  'coprocessor/commands/drawing_commands.cpp',
  'coprocessor/firmware.cpp',
  'coprocessor/commands/flash_commands.cpp',
  'coprocessor/font.cpp',
  'coprocessor/format_string.cpp',
  'coprocessor/gradients.cpp',
  'coprocessor/commands/image_commands.cpp',
  'coprocessor/image_file.cpp',
  'coprocessor/input.cpp',
  'coprocessor/commands/memory_commands.cpp',
  'coprocessor/painter.cpp',
  'coprocessor/commands/screen_commands.cpp',
  'coprocessor/trackers.cpp',
  'coprocessor/video.cpp',
  dependencies: [evesim_deps, threads_dep],
)

evesim = executable(
  'evesim',
  'tool/bus_link.cpp',
  'tool/page_feed.cpp',
  'tool/player.cpp',
  'tool/workbench.cpp',
  link_with: [evesim_tool, evesim_chip, evesim_coprocessor],
  dependencies: [evesim_deps, libeved_dep, page_dep, threads_dep],
  install: true,
)
