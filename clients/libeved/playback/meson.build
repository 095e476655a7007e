# Sound and video files, for libeved-media and evectl.
playback_dep = declare_dependency(
  link_with: static_library(
    'playback',
    'avi_file.cpp',
    'sound_file.cpp',
    'video_player.cpp',
    dependencies: [libeved_dep, protocol_headers_dep, fmt_dep, dependency('samplerate'), dependency('sndfile')],
    pic: true,
  ),
)
