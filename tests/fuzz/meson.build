# Without libFuzzer they are still described, so that lint sees them.
foreach name : ['commands', 'wire']
  executable(
    'fuzz-' + name,
    name + '.cpp',
    dependencies: daemon_dep,
    link_args: '-fsanitize=fuzzer',
    build_by_default: get_option('fuzzers'),
  )
endforeach
