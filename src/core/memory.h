// The memory that a rank may use.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include "core/types.h"

namespace cutflux::internal {

struct MemoryLimit {
  double bytes = std::numeric_limits<double>::infinity();
  std::string source{};  ///< for messages, such as "ulimit -v"
};

/// Memory that is still free, and that all processes of a node with the same `identity` draw on.
struct MemoryPool : MemoryLimit {
  std::uint64_t identity = 0;
};

/// The node's pool, and that of each enclosing control group that has a limit. `root` is the folder that
/// holds proc/ and sys/.
std::vector<MemoryPool> memory_pools(const std::filesystem::path& root = "/");

/// Collective: the resident size that every rank could grow to, by its share of the pools and its own limits.
MemoryLimit measure_memory(MPI_Comm comm);

/// This process's resident size, after it has given back what it has freed.
double resident_bytes();
/// Gives the heap's free pages back to the system. Else a phase whose arrays do not fit into the gaps that
/// the last one left would add to the peak.
void return_free_memory();

/// What each rank may use. It is the same on all, and infinite unless a command has set a limit.
MemoryLimit& memory_at_hand();

/// Such as "1.5 GB".
std::string size_text(double bytes);
/// A phrase for refusals: how much a rank has, and why.
std::string describe_memory_at_hand();
/// The sentence that ends every refusal for want of memory.
inline constexpr const char* memory_override_hint = "To try all the same, add --memory unlimited.";

/// Throws InputError if `bytes` are more than a rank has. `what` starts the message.
void require_memory(double bytes, const std::string& what, const std::string& remedy);

/// The message for an allocation that has failed.
std::string out_of_memory_message();

}  // namespace cutflux::internal
