fs = import('fs')
page_text = configure_file(
  input: 'page_text.hpp.in',
  output: 'page_text.hpp',
  configuration: {'HTML': fs.read('page.html'), 'CSS': fs.read('page.css'), 'JS': fs.read('page.js')},
)

page_libraries = [
  static_library('page-pixels', 'picture_update.cpp', dependencies: [protocol_dep, dependency('libdeflate')]),
]
# Optimizing Beast and the JSON library would double the build time, and neither is on a hot path.
# Compiled together they would take more memory than a small Pi has.
foreach name, sources : {'page-server': ['server.cpp', page_text], 'page-link': ['daemon_link.cpp', 'input.cpp']}
  page_libraries += static_library(
    name,
    sources,
    override_options: ['optimization=0'],
    dependencies: [protocol_dep, libeved_dep, boost_dep, json_dep, systemd_dep, threads_dep, dependency('xkbcommon')],
  )
endforeach

page_dep = declare_dependency(link_with: page_libraries, dependencies: render_dep)
