project(
  'eved',
  'cpp',
  'c',
  version: files('version.txt'),
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: [
    'cpp_std=c++20',
    'c_std=c11',
    'warning_level=3',
    'werror=true',
    'optimization=2',
    'debug=false',
    # Reading headers takes most of a file's time, so each target, mostly a folder, is compiled as one.
    'unity=on',
    'unity_size=100',
  ],
)

add_project_arguments(
  '-Wconversion',
  '-Wno-sign-conversion',
  '-Wshadow',
  '-Wformat=2',
  '-Wimplicit-fallthrough',
  '-Wno-missing-field-initializers',
  language: ['c', 'cpp'],
)
add_project_arguments('-Wnon-virtual-dtor', '-Woverloaded-virtual', '-Wold-style-cast', language: 'cpp')
if meson.get_compiler('cpp').get_id() == 'gcc'
  # It takes each source of a unity build for a header.
  add_project_arguments('-Wno-subobject-linkage', language: 'cpp')
else
  # Clang blames us for what libstdc++ 12 uses inside stable_sort(). GCC still reports our own.
  add_project_arguments('-Wno-deprecated-declarations', language: 'cpp')
endif
if host_machine.cpu_family() == 'arm'
  # GCC notes at length that it passed some arguments differently before its version 7.
  add_project_arguments('-Wno-psabi', language: 'cpp')
endif

# ARMv6, which 32-bit Raspberry Pi OS is built for, has no instructions for 64-bit atomics. Elsewhere the linker drops it.
add_project_dependencies(meson.get_compiler('cpp').find_library('atomic', required: false), language: 'cpp')

threads_dep = dependency('threads')
fmt_dep = dependency('fmt')
png_dep = dependency('libpng', include_type: 'system')
zlib_dep = dependency('zlib')
jpeg_dep = dependency('libjpeg')
cli11_dep = dependency('CLI11')
json_dep = dependency('nlohmann_json')
boost_dep = dependency('boost', version: '>=1.81')

embed = [find_program('python3'), files('tools/embed.py'), '@INPUT@', '@OUTPUT@']

root_include = include_directories('.')
subdir('common')
subdir('protocol/wire')
subdir('protocol/eve')
if get_option('simulator') and not get_option('clients')
  error('evesim\'s page needs libeved; give -Dclients=true or -Dsimulator=false')
endif
# Each folder uses those before it.
foreach part, folders : {
  'daemon': ['daemon'],
  'clients': ['clients/libeved', 'render', 'page', 'clients'],
  'simulator': ['simulator'],
}
  foreach folder : get_option(part) ? folders : []
    subdir(folder)
  endforeach
endforeach
if get_option('daemon')
  subdir('systemd')
  subdir('tests/fuzz')
  subdir('tests/unit')
endif
if get_option('other_libgpiod') != ''
  subdir('tests/kernel')
endif
subdir('man')
