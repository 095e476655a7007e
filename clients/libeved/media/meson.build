install_headers('eved_media.h', 'eved_media.hpp')

pango_dep = dependency('pangocairo', include_type: 'system')
picture_deps = []
foreach name : ['cairo', 'lcms2', 'libexif']
  picture_deps += dependency(name, include_type: 'system')
endforeach

# evectl reads the same files.
image_files_dep = declare_dependency(
  link_with: static_library(
    'image-files',
    'astc_file.cpp',
    'pictures/coarse_blocks.cpp',
    'pictures/picture.cpp',
    'pictures/picture_file.cpp',
    'pictures/png_and_jpeg.cpp',
    'pictures/svg_links.cpp',
    'pictures/vips.cpp',
    'pixel_formats.cpp',
    dependencies: [libeved_dep, protocol_headers_dep, common_dep, picture_deps, tool_dep, zlib_dep],
    pic: true,
  ),
  dependencies: [protocol_headers_dep, fmt_dep],
)

media_sources = files(
  'api.cpp',
  'arena.cpp',
  'drawing.cpp',
  'image.cpp',
  'media.cpp',
  'playback_api.cpp',
  'text/catalogue.cpp',
  'text/font.cpp',
  'text/glyph_store.cpp',
  'text/shaper.cpp',
  'text/typeface.cpp',
)
media_deps = [
  libeved_dep,
  image_files_dep,
  playback_dep,
  dependency('freetype2', include_type: 'system'),
  dependency('pangofc', include_type: 'system'),
  dependency('fontconfig', include_type: 'system'),
  pango_dep,
]
