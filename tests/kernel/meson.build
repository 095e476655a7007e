# eved once more, for whichever of libgpiod 1 and 2 this machine lacks. Only one file differs.
other_root = get_option('other_libgpiod')
other_library = other_root / 'libgpiod.so'
executable(
  'eved-other-libgpiod',
  gpiod_dep.version().version_compare('>=2') ? gpiod_v1_source : gpiod_v2_source,
  objects: eved.extract_all_objects(recursive: false),
  cpp_args: ['-isystem', other_root / 'usr/include'],
  link_args: [other_library, '-Wl,-rpath,' + other_root],
  dependencies: daemon_without_gpiod_dep,
  build_by_default: false,
)
