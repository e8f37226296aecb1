// From a case as a program states it to a document. Both functions throw InputError.
#pragma once

#include "cutflux/case.h"
#include "io/case/document.h"

namespace cutflux::internal {

/// The file, with the keys that are set, but not yet the overrides.
Value document_of(const CaseInput& input);

/// A hash of the keys and values. Of a large array it takes a sample.
std::uint64_t fingerprint_of(const Value& document);

}  // namespace cutflux::internal
