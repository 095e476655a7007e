generate = [find_program('python3'), '-B', files('generator/generate.py')]
generator_inputs = files(
  'generator/builder.py',
  'generator/headers.py',
  'generator/tables.py',
  'tables/commands.tsv',
  'tables/constants.tsv',
  'tables/display_list.tsv',
  'tables/registers.tsv',
)

table_headers = []
foreach name : ['commands.hpp', 'constants.hpp', 'registers.hpp', 'words.hpp']
  table_headers += custom_target(
    output: name,
    command: [generate, '@OUTPUT@'],
    depend_files: generator_inputs,
  )
endforeach

root_include = include_directories('..')
protocol_headers_dep = declare_dependency(sources: table_headers, include_directories: root_include)

protocol_dep = declare_dependency(
  link_with: static_library(
    'protocol',
    'fifo_file.cpp',
    'png_file.cpp',
    'text_file.cpp',
    dependencies: [protocol_headers_dep, fmt_dep, png_dep],
  ),
  dependencies: [protocol_headers_dep, fmt_dep],
)

install_data('org.eved.Display1.xml', install_dir: get_option('datadir') / 'dbus-1/interfaces')
