#pragma once
#include <cstdlib>
#define TUNE(name, value)                                                               \
  ([] {                                                                                 \
    static const double v = std::getenv(name) ? std::atof(std::getenv(name)) : (value); \
    return v;                                                                           \
  }())
#include <atomic>
#include <cstdio>
struct Counter {
  const char* name;
  std::atomic<double> n{0};
  ~Counter() {
    if (std::getenv("SAY")) fprintf(stderr, "%s %.4g\n", name, n.load());
  }
};
#define COUNT(name, v)             \
  do {                             \
    static Counter c{name};        \
    c.n += static_cast<double>(v); \
  } while (0)
