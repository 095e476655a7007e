astc_codec_dep = declare_dependency(
  dependencies: meson.get_compiler('cpp').find_library('astcenc', has_headers: 'astcenc.h'),
  compile_args: '-DASTCENC_DYNAMIC_LIBRARY',
)
convert_sources = files('astc_codec.cpp', 'convert.cpp')
