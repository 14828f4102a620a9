// Chooses vector instructions at run time, so that one build serves every processor.
#pragma once

#include <cstdlib>

#if defined(__x86_64__)
#define PWLFLOW_X86 1
#define PWLFLOW_AVX2 __attribute__((target("avx2,bmi,bmi2")))
#else
#define PWLFLOW_AVX2
#endif

namespace pwlflow {

// Setting PWLFLOW_PORTABLE in the environment selects the plain loops. Ask once a solve.
inline bool use_avx2() {
#ifdef PWLFLOW_X86
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
         std::getenv("PWLFLOW_PORTABLE") == nullptr;
#else
  return false;
#endif
}

}  // namespace pwlflow
