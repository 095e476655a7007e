gpiod_dep = dependency('libgpiod', version: '>=1.6')

panels_header = custom_target(
  input: 'config/panels.ini',
  output: 'panels_ini.hpp',
  command: embed,
)

daemon_deps = [
  protocol_dep,
  boost_dep,
  jpeg_dep,
  json_dep,
  png_dep,
  threads_dep,
  zlib_dep,
  dependency('inih'),
  dependency('libdeflate'),
  dependency('libevdev', include_type: 'system'),
  dependency('libsystemd'),
]

daemon_folders = {
  'service': ['service_manager', 'unconfigured'],
  'dbus': ['dbus_connection', 'dbus_devices', 'dbus_methods', 'dbus_service', 'logind'],
  'display': ['calibration_run', 'display', 'power_control', 'status', 'touch_input'],
  'devices': ['device_requests', 'devices', 'flash_store'],
  'driver': ['bus_thread', 'driver', 'mailbox', 'peripherals'],
  'config': ['config', 'panel_settings', 'presets', 'settings', 'state_store'],
  'server': ['client_layer', 'connection', 'descriptors', 'layer_worker', 'listener', 'peer', 'server', 'session'],
  'scene': ['presenter', 'presenter_pixels', 'ram_cache', 'scene', 'staging', 'surface'],
  'pixels': ['canvas', 'changes', 'encoder', 'encoder_thread', 'packer', 'pixel_frame', 'raster', 'speeds', 'steps'],
  'audio': ['adpcm', 'mixer', 'ring_player', 'sample_queue', 'speaker'],
  'client': [
    'address_space',
    'background',
    'bindings',
    'bitmap',
    'chip_state',
    'decode',
    'decode_jpeg',
    'decode_png',
    'fill_cost',
    'flash_commands',
    'font',
    'frame_writer',
    'interpreter',
    'linker',
    'list_commands',
    'list_state',
    'matrix',
    'memory',
    'memory_commands',
    'pack_jpeg',
    'private_chip',
    'state_commands',
    'stored_lists',
    'text_format',
    'trackers',
    'widget',
    'widget_cost',
  ],
  'input': ['calibrator', 'contacts', 'evdev_source', 'jitter_filter', 'router', 'uinput'],
  'power': ['policy'],
  'chip': [
    'boot',
    'chip',
    'coprocessor',
    'flash',
    'link',
    'panel',
    'screenshot',
    'spare_pins',
    'tag_reader',
    'touch_engine',
    'trim',
  ],
  'bus': ['bus', 'gpio', 'i2c_dev', 'simulator', 'spidev', 'wiring'],
  'base': ['event_loop', 'log'],
}
daemon_libraries = []
foreach folder, names : daemon_folders
  sources = folder == 'config' ? [panels_header] : []
  foreach name : names
    sources += folder / name + '.cpp'
  endforeach
  daemon_libraries += static_library(folder, sources, dependencies: daemon_deps)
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

eved = executable('eved', 'service/main.cpp', dependencies: [daemon_dep, cli11_dep], install: true)
