kiosk_lib = static_library(
  'kiosk',
  'address.cpp',
  'browser.cpp',
  'control.cpp',
  'kiosk.cpp',
  'profile.cpp',
  'pulse.cpp',
  'restrictions.cpp',
  'tabs.cpp',
  'unit.cpp',
  'waiting_page.cpp',
  dependencies: [libeved_media_dep, common_dep, json_dep, wayland_deps],
  # Nothing here is hot, and the JSON library is slow to optimise.
  override_options: ['optimization=0'],
)

# Apart from the daemon's unit tests, which are also built without the clients.
executable(
  'kiosk-unit-tests',
  '../../tests/unit/kiosk.cpp',
  '../wayland/chromium.cpp',
  'address.cpp',
  'unit.cpp',
  dependencies: [common_dep, dependency('gtest', main: true, required: false, disabler: true)],
  override_options: ['optimization=0'],
)
