gpiod_dep = dependency('libgpiod', version: '>=1.6')

panels_header = custom_target(
  input: 'config/panels.ini',
  output: 'panels_ini.hpp',
  command: embed,
)

systemd_dep = dependency('libsystemd')

daemon_deps = [
  protocol_dep,
  boost_dep,
  json_dep,
  threads_dep,
  zlib_dep,
  dependency('inih'),
  dependency('libdeflate'),
  dependency('libxxhash'),
  dependency('libevdev', include_type: 'system'),
  dependency('xkbcommon'),
  systemd_dep,
]

daemon_folders = {
  'service': ['service_manager', 'unconfigured'],
  'service/dbus': ['caller_watch', 'dbus_connection', 'dbus_devices', 'dbus_methods', 'dbus_service', 'logind'],
  'display': [
    'calibration_run',
    'display',
    'evdev_source',
    'key_input',
    'keyboard_devices',
    'keyboard_reader',
    'layer_notices',
    'power_control',
    'power_handover',
    'screen_requests',
    'stack_memory',
    'status',
    'touch_input',
    'uinput',
    'wall_clock',
  ],
  'peripherals': ['device_requests', 'devices', 'flash_store', 'mixer'],
  'storage': ['boot_rows', 'state_store'],
  'server': ['client_layer', 'connection', 'descriptors', 'layer_worker', 'listener', 'server', 'session'],
  'bus_thread': [
    'bus_thread', 'chip_port', 'chip_power', 'driver', 'mailbox', 'noise_watch', 'peripherals', 'poller',
    'speed_keeper', 'speed_test', 'touch_sampler',
  ],
  'config': ['config', 'panel_settings', 'pin_settings', 'presets', 'schedule_settings', 'settings'],
  'sender': ['burst', 'list_cache', 'memory_check', 'ram_cache', 'screen_list', 'sender', 'stager', 'staging', 'upload'],
  'sound': ['ring_player', 'sample_queue', 'speaker'],
  'scene': ['fault_backoff', 'planner', 'scene'],
  'encoder': [
    'choice', 'encoder', 'error', 'fitting', 'grid', 'menu', 'mosaic', 'pace', 'picture_layer', 'progress', 'steps',
    'tariff', 'viewport',
  ],
  'pixels': ['block_search', 'canvas', 'cutter', 'motion', 'near_motion', 'rounding', 'snapshots'],
  'tiles': ['painter', 'palettes', 'piece', 'quantizer', 'scaling', 'tile', 'tile_list'],
  'private_chip': ['private_chip'],
  'private_chip/interpret': [
    'background',
    'chip_state',
    'flash_commands',
    'interpreter',
    'list_commands',
    'matrix',
    'media_commands',
    'memory_commands',
    'state_commands',
    'stored_lists',
    'text_format',
  ],
  'private_chip/linker': ['bindings', 'fill_cost', 'frame_writer', 'linker'],
  'private_chip/images': ['decode', 'decode_jpeg', 'decode_png', 'pack_jpeg'],
  'private_chip/state': ['address_space', 'font', 'media_fifo', 'widget', 'widget_layout'],
  'frame': ['memory', 'packing', 'trackers'],
  'input': ['calibrator', 'contacts', 'jitter_filter', 'keymap', 'router'],
  'power': ['policy', 'schedule'],
  'chip': [
    'boot',
    'bus_link',
    'chip',
    'coprocessor',
    'echo_test',
    'firmware_handles',
    'flash',
    'panel',
    'panel_startup',
    'ring_copy',
    'scan_out',
    'screenshot',
    'settings_registers',
    'spare_pins',
    'system_clock',
    'tag_reader',
    'touch_engine',
  ],
  'bus': ['bus', 'gpio', 'i2c_dev', 'rate_meter', 'simulator', 'spidev', 'wiring'],
  'accounts': ['memory_budget'],
  'runtime': ['event_loop', 'log'],
}
vectorizer_arguments = meson.get_compiler('cpp').get_supported_arguments(
  '-O3',
  '-fno-math-errno',
)
daemon_libraries = []
foreach folder, names : daemon_folders
  sources = folder == 'config' ? [panels_header] : []
  # These loop over pixels.
  vectorize = folder in ['encoder', 'pixels', 'tiles'] ? vectorizer_arguments : []
  foreach name : names
    sources += folder / name + '.cpp'
  endforeach
  daemon_libraries += static_library(folder.underscorify(), sources, cpp_args: vectorize, dependencies: daemon_deps)
endforeach
daemon_without_gpiod_dep = declare_dependency(link_with: daemon_libraries, dependencies: daemon_deps)

gpiod_v1_source = files('bus/gpiod_v1.cpp')
gpiod_v2_source = files('bus/gpiod_v2.cpp')
daemon_dep = declare_dependency(
  dependencies: [daemon_without_gpiod_dep, gpiod_dep],
  link_with: static_library(
    'gpio',
    gpiod_dep.version().version_compare('>=2') ? gpiod_v2_source : gpiod_v1_source,
    dependencies: [protocol_dep, gpiod_dep],
  ),
)

# Nothing here is hot, and the JSON library is slow to optimise.
doctor_dep = declare_dependency(
  link_with: static_library(
    'doctor',
    'doctor/assumptions.cpp',
    'doctor/baseline.cpp',
    'doctor/bus_checks.cpp',
    'doctor/doctor.cpp',
    'doctor/findings.cpp',
    'doctor/keyboards.cpp',
    'doctor/line_times.cpp',
    'doctor/panels.cpp',
    'doctor/report.cpp',
    dependencies: daemon_dep,
    override_options: ['optimization=0'],
    build_by_default: false,
  ),
  dependencies: protocol_dep,
)

eved = executable('eved', 'service/main.cpp', dependencies: [daemon_dep, cli11_dep], install: true)
