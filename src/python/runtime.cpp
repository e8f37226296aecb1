#include "runtime.h"

#include <unistd.h>

#include <array>
#include <cstdlib>
#include <set>
#include <string>
#include <vector>

#include "cutflux/session.h"

namespace cutflux::python {
namespace {

struct Libraries {
  pid_t process = getpid();
  bool owns_mpi = false;
  std::unique_ptr<Session> session{};
};

Libraries* libraries = nullptr;

std::set<std::string> environment_names() {
  std::set<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    names.emplace(text.substr(0, text.find('=')));
  }
  return names;
}

int world_size() {
  int size = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

void start_mpi() {
  const std::set<std::string> before = environment_names();
  // With no launcher, Open MPI 4 would start a daemon of its own, which Ctrl-C would end.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  if (world_size() > 1) return;
  // What Open MPI has added would make each subprocess that uses MPI take itself for a part of this job.
  for (const std::string& name : environment_names()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
}

/// Ending MPI waits for all ranks, and the others may be waiting for one that has failed. So that one leaves
/// without, whereupon the launcher ends the job.
void end_libraries(int exit_code, void* /*unused*/) {
  if (getpid() != libraries->process || !mpi_is_running() || (exit_code != 0 && world_size() > 1)) return;
  libraries->session.reset();
  if (libraries->owns_mpi) MPI_Finalize();
}

bool mpi_has(int (*query)(int*)) {
  int answer = 0;
  query(&answer);
  return answer != 0;
}

}  // namespace

bool mpi_is_running() { return mpi_has(MPI_Initialized) && !mpi_has(MPI_Finalized); }

void start_libraries() {
  if (mpi_has(MPI_Finalized))
    throw Error("MPI has been ended, and cannot start again. Restart Python.", Error::Kind::failure);
  if (libraries != nullptr) return;
  libraries = new Libraries{.owns_mpi = !mpi_has(MPI_Initialized)};
  if (libraries->owns_mpi) start_mpi();
  // PETSc leaves the signals to Python. Its world is this rank alone, since not all ranks need use cutflux.
  static std::array<std::string, 2> words{"python", "-no_signal_handler"};
  static std::array<char*, 3> arguments{words[0].data(), words[1].data(), nullptr};
  libraries->session = std::make_unique<Session>(2, arguments.data(), MPI_COMM_SELF);
#ifdef __GLIBC__
  on_exit(end_libraries, nullptr);
#else
  std::atexit([] { end_libraries(0, nullptr); });
#endif
}

Team::Team(MPI_Comm comm) {
  MPI_Comm_dup(comm, &comm_);
  MPI_Comm_rank(comm_, &rank_);
  MPI_Comm_size(comm_, &size_);
}

Team& Team::of(MPI_Comm comm) {
  static auto& teams = *new std::list<Team>;
  for (Team& team : teams) {
    int likeness = MPI_UNEQUAL;
    MPI_Comm_compare(comm, team.comm_, &likeness);
    if (likeness == MPI_CONGRUENT) return team;
  }
  return teams.emplace_back(comm);
}

bool Team::any(bool flag) const {
  int found = flag ? 1 : 0;
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, comm_);
  return found != 0;
}

void Team::collect() {
  std::vector<int> released;
  for (const Kept& kept : kept_) released.push_back(kept.released ? 1 : 0);
  if (size_ > 1 && !released.empty())
    MPI_Allreduce(MPI_IN_PLACE, released.data(), static_cast<int>(released.size()), MPI_INT, MPI_MIN, comm_);
  auto kept = kept_.begin();
  for (const int by_all : released) kept = by_all != 0 ? kept_.erase(kept) : std::next(kept);
}

}  // namespace cutflux::python
