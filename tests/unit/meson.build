# The sources are compiled as one file, so each keeps to a namespace of its own.
gtest_dep = dependency('gtest', main: true, required: false, disabler: true)
# These draw with evesim's renderer.
drawn_tests = get_option('simulator') ? ['compositor.cpp', 'sender.cpp'] : []
executable(
  'unit-tests',
  'address_space.cpp',
  'bus_rate.cpp',
  'calibration.cpp',
  'contacts.cpp',
  'coprocessor.cpp',
  'keys.cpp',
  'limits.cpp',
  'night.cpp',
  'noise_watch.cpp',
  'panel_clocks.cpp',
  'power_policy.cpp',
  'ram_cache.cpp',
  'routing.cpp',
  'planner.cpp',
  'private_chip.cpp',
  'settings.cpp',
  'sound_ring.cpp',
  'text_format.cpp',
  'choice.cpp',
  'motion.cpp',
  'speeds.cpp',
  'tiles.cpp',
  drawn_tests,
  dependencies: [daemon_dep, gtest_dep, get_option('simulator') ? render_dep : []],
  cpp_args: '-DEVED_SOURCE_ROOT="@0@"'.format(meson.project_source_root()),
  override_options: ['optimization=0'],
  build_by_default: get_option('b_sanitize') == 'none',
)
