#pragma once
#include <cstdlib>
inline double knob(const char* name, double value) {
  const char* e = std::getenv(name);
  return e ? std::atof(e) : value;
}
