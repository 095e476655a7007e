#include "clients/run/run_command.hpp"

namespace evectl {

void add_run_command(CLI::App& /*app*/)
{
}

} // namespace evectl
