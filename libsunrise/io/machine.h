// What this process may use of the machine, after affinity, cgroups, ulimit and Slurm.
// tools/sunrise/workflow/allocation.py does the same for `sunrise run`.
#pragma once

#include <string>

namespace sunrise {

int available_cores();
double available_memory();  // bytes, beyond what the process already holds

std::string format_bytes(double bytes);  // "2.1 GB"

}  // namespace sunrise
