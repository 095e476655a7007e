run_command_sources = files('run_command.cpp')
