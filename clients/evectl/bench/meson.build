bench_sources = files('baseline.cpp', 'bench.cpp', 'command_works.cpp', 'host_works.cpp', 'meter.cpp', 'pictures.cpp', 'pixel_works.cpp')
bench_sources += files('../../libeved/pixel_buffer.cpp')
foreach scene : ['dashboard', 'statusbar']
  bench_sources += custom_target(
    input: scene + '.fifo',
    output: scene + '_fifo.hpp',
    command: embed,
  )
endforeach
