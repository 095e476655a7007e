wayland_deps = [dependency('wayland-server'), dependency('wayland-client'), dependency('xkbcommon')]
scanner = find_program('wayland-scanner')
xdg_shell = dependency('wayland-protocols').get_variable('pkgdatadir') / 'stable/xdg-shell/xdg-shell.xml'

protocol_code = []
protocol_headers = []
foreach output, how : {
  'xdg_shell.c': ['private-code', xdg_shell],
  'xdg_shell_server.h': ['server-header', xdg_shell],
  'wlroots.c': ['private-code', 'wlroots.xml'],
  'wlroots_client.h': ['client-header', 'wlroots.xml'],
  'wlroots_server.h': ['server-header', 'wlroots.xml'],
}
  generated = custom_target(input: how[1], output: output, command: [scanner, how[0], '@INPUT@', '@OUTPUT@'])
  if output.endswith('.c')
    protocol_code += generated
  else
    protocol_headers += generated
  endif
endforeach

wayland_lib = static_library(
  'wayland',
  'back_bar.cpp',
  'buttons.cpp',
  'chromium.cpp',
  'desktop.cpp',
  'keyboard.cpp',
  'keymap.cpp',
  'keypad.cpp',
  'processes.cpp',
  'resource.cpp',
  'screen.cpp',
  'seat.cpp',
  'session.cpp',
  'shell.cpp',
  'sway.cpp',
  'sway_input.cpp',
  'wayland.cpp',
  'wvkbd.cpp',
  protocol_headers,
  # So that the generated C is not held to this project's warnings.
  include_directories: include_directories('.', is_system: true),
  implicit_include_directories: false,
  link_with: [
    static_library('wayland-protocols', protocol_code, dependencies: wayland_deps),
    # The JSON library is slow to optimise.
    static_library(
      'wayland-json',
      'host_keys.cpp',
      'windows.cpp',
      dependencies: [libeved_dep, common_dep, json_dep, wayland_deps],
      override_options: ['optimization=0'],
    ),
  ],
  dependencies: [libeved_dep, common_dep, pango_dep, wayland_deps],
)
