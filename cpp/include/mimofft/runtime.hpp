#pragma once

#include <string>
#include <vector>

// What the library knows of itself and of the machine.
namespace mimofft {

/// Such as "1.2.3".
const char* version();

/// The instruction sets that this processor runs, widest first.
std::vector<std::string> instruction_sets();

/// The one that a plan or a stream made now would use: the widest, or what the environment
/// variable MIMOFFT_KERNEL names.
const char* instruction_set();

/// Throws OutOfMemory, naming `purpose`, unless `bytes` more can be had. Ask before allocating a
/// large result: the system would grant the memory, and kill the process that touches it.
void check_memory(double bytes, const char* purpose);

}  // namespace mimofft
