astcenc_dep = declare_dependency(
  dependencies: meson.get_compiler('cpp').find_library('astcenc', has_headers: 'astcenc.h'),
  compile_args: '-DASTCENC_DYNAMIC_LIBRARY',
)

render_dep = declare_dependency(
  link_with: static_library(
    'render',
    'astc.cpp',
    'line_buffer.cpp',
    'line_cost.cpp',
    'renderer.cpp',
    'sampler.cpp',
    'scene.cpp',
    'shapes.cpp',
    # The pixel loops rely on the vectorizer.
    cpp_args: ['-fno-math-errno', '-ftree-vectorize'],
    dependencies: [protocol_dep, astcenc_dep],
  ),
)
