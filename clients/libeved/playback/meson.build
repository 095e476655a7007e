# Sound and video files, for libeved-media and evectl.
playback_dep = declare_dependency(
  link_with: static_library(
    'playback',
    'avi_file.cpp',
    'ffmpeg_video.cpp',
    'sound_decoders.cpp',
    'sound_file.cpp',
    'source.cpp',
    'video_player.cpp',
    dependencies: [libeved_dep, protocol_headers_dep, common_dep, tool_dep, dependency('libmpg123'), dependency('samplerate'), dependency('sndfile')],
    pic: true,
  ),
)
