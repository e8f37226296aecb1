#include "app/invocation.h"
#include "core/error.h"
#include "core/parallel.h"
#include "io/case/case_template.h"
#include "io/output/output_folder.h"

namespace cutflux::internal {

void init_command(const Invocation& invocation, const std::filesystem::path& target,
                  const std::vector<int>& size) {
  const MemoryScope memory(invocation.comm, invocation.memory);
  collectively(invocation.comm, [&] {
    if (rank_of(invocation.comm) != 0) return;
    std::error_code error;
    if (std::filesystem::exists(std::filesystem::symlink_status(target, error)))
      throw InputError(target.string() + " exists, and is left as it is. Name another file with --output.");
    const std::filesystem::path folder = std::filesystem::absolute(target).parent_path();
    const CaseTemplate made = case_template(folder, invocation.file, size);
    std::filesystem::create_directories(folder, error);
    write_text_file(target, made.text);
    if (!made.findings.empty()) invocation.progress(made.findings);
    for (const std::string& warning : made.warnings) invocation.warn(warning);
  });
  invocation.progress("Written. Edit it, and solve with: cutflux run " + target.string());
}

}  // namespace cutflux::internal
